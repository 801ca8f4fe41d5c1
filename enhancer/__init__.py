"""Model-based speech enhancement: arrays in, arrays out.

`train` makes a `Model` of a talker and a noise; `Model.save` and `load_model` keep it.
`enhance` applies one of `METHODS`, and `enhance_blocks` does so to a recording too long for memory.
`estimate_pitch` is the V-UV methods' pitch estimator on its own. `look_ahead_s` says how far a method looks ahead.
Input that cannot be used raises `EnhancerError`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
