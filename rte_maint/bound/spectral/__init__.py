"""The spectral cut, which spans an interval of periods."""
