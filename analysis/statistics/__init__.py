"""Statistics that every kind of test shares."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
