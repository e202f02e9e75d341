"""Measuring tables on an encounter set: the risk ratio and the alert rates, with their confidence intervals."""
