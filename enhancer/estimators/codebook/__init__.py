"""The paper's estimator, in its printed and its tempered form: codebooks of speech and noise envelopes."""
