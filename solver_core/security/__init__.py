"""The second stage: does a redispatch exist for every error, and if not, which cut says so?"""
