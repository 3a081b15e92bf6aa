"""The case study of Zhang et al. (2019), on any request: its models, tables and figures."""
