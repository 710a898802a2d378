"""Carries schedules down a cooling schedule, on several threads."""
