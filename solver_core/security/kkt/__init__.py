"""The max-min search of Zhang et al. (2019), by KKT conditions and big-M: a reference method."""
