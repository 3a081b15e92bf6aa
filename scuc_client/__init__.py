"""A typed client for the robust-scuc service."""

from .client import Client, JobFailedError, ServiceError
from .models import Dataset, Job, JobFile, Problem

__all__ = ["Client", "Dataset", "Job", "JobFailedError", "JobFile", "Problem", "ServiceError"]
