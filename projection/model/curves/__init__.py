"""The generalized log-gamma schedule, its Coale-McNeil form, and the adjustment ξ."""
