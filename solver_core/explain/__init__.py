"""Why a request has no schedule."""
