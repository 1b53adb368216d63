"""Plan a community's evacuation on foot after an earthquake."""
