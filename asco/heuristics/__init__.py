"""Methods that find schedules quickly and prove nothing."""
