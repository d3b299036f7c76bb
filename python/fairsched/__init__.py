"""Clinic overbooking that is cheap and fair."""
