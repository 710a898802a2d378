"""The spectral cut, which spans a window of periods."""
