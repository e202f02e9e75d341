"""The file of accepted findings, in which a team lists the failures that it has reviewed and lets pass the gate."""
