"""Everything that is made for people from a run. It reads run directories, never tables."""
