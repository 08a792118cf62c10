"""One driver per accelerometer chip, their base class, and finding and calibrating the chip."""
