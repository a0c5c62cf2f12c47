"""The Long Shadow dashboard. It holds no mathematics: that is all in `longshadow`."""
