"""Routes for stored networks and histories."""

from typing import Annotated

from fastapi import Query, Request, Response
from pydantic import BaseModel

from scuc_client.models import Dataset, DatasetKind, DatasetPage
from solver_core import Errors, HistoryOptions
from solver_core.frontend import Network

from .. import sample
from ..intake import uploads
from ..storage import datasets
from .dependencies import Cursor, Limit, NetworkId, Owner, RawBody, TheService, resource
from .forms import read_upload, upload_body
from .problems import documented
from .schema import RawJson, json_answer, json_body

router = resource("Datasets", 404)

Name = Annotated[
    str | None,
    Query(max_length=200, pattern=r"^[^\x00]*$", description="It finds the latest version."),
]
AppendTo = Annotated[
    str | None,
    Query(description="A history's name or id. The answer is its next version, with these days."),
]


@router.post(
    "/networks",
    status_code=201,
    openapi_extra=json_body(Network, sample.NETWORK),
    responses=documented(413, 415),
)
async def store_network(
    service: TheService, owner: Owner, body: RawBody, response: Response, name: Name = None
) -> Dataset:
    """Store it once, and give its id or its name in later requests."""
    dataset = await service.offload(uploads.store_network, owner, name, body)
    response.headers["Location"] = f"/v1/networks/{dataset.id}"
    return dataset


@router.post(
    "/histories",
    status_code=201,
    openapi_extra=json_body(Errors, sample.HISTORY),
    responses=documented(409, 413, 415),
)
async def store_history(
    service: TheService,
    owner: Owner,
    body: RawBody,
    response: Response,
    name: Name = None,
    append_to: AppendTo = None,
) -> Dataset:
    """Store it once, and give its id or its name in later requests."""
    dataset = await service.offload(uploads.store_history, owner, name, body, append_to)
    response.headers["Location"] = f"/v1/histories/{dataset.id}"
    return dataset


@router.post(
    "/history-uploads",
    status_code=201,
    openapi_extra=upload_body(
        HistoryOptions, request="A request whose ids, sizes and periods the errors are to take."
    ),
    responses=documented(400, 409, 413),
)
async def upload_history(
    service: TheService,
    owner: Owner,
    request: Request,
    response: Response,
    name: Name = None,
    append_to: AppendTo = None,
    network_id: NetworkId = None,
) -> Dataset:
    """Store a history from files of forecasts and actuals. An append reads them as before."""
    upload = await read_upload(request, "options", "request")
    store = uploads.store_history_files
    dataset = await service.offload(store, owner, name, upload, append_to, network_id)
    response.headers["Location"] = f"/v1/histories/{dataset.id}"
    return dataset


def _routes(kind: DatasetKind, plural: str, shape: type[BaseModel]) -> None:
    one = f"/{plural}/{{dataset_id}}"

    @router.get(f"/{plural}", name=f"list_{plural}")
    def page(
        service: TheService,
        owner: Owner,
        limit: Limit = 50,
        cursor: Cursor = None,
        name: Name = None,
    ) -> DatasetPage:
        return datasets.list_datasets(service.backend, owner, kind, limit, cursor, name)

    @router.get(one, name=f"get_{kind}")
    def get(service: TheService, owner: Owner, dataset_id: str) -> Dataset:
        return datasets.get_dataset(service.backend, owner, kind, dataset_id)

    @router.get(f"{one}/content", name=f"get_{kind}_content", responses=json_answer(shape))
    def content(service: TheService, owner: Owner, dataset_id: str) -> RawJson:
        return RawJson(datasets.dataset_json(service.backend, owner, kind, dataset_id))

    @router.delete(one, name=f"delete_{kind}", status_code=204)
    def delete(service: TheService, owner: Owner, dataset_id: str) -> None:
        """Delete one version. Jobs that named it keep their copies."""
        datasets.delete_dataset(service.backend, owner, kind, dataset_id)


_routes("network", "networks", Network)
_routes("history", "histories", Errors)
