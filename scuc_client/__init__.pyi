from .client import Client as Client
from .client import JobFailedError as JobFailedError
from .client import ServiceError as ServiceError
from .models import Dataset as Dataset
from .models import Job as Job
from .models import JobFile as JobFile
from .models import Problem as Problem
