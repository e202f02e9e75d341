"""Everything that is made for people from a finished run. It reads run directories, and never tables."""
