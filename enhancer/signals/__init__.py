"""What the estimators are built from: spectra, linear prediction, the head model and segments."""
