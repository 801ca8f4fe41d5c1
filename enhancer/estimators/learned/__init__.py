"""The learned estimators: networks that tell how much of each band is the talker."""
