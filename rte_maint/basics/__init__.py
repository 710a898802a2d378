"""What the year and the problem both build on: arrays, and the words for counts and lists."""
