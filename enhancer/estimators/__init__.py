"""The estimators, which find the parameters of the smoother in a noisy signal."""
