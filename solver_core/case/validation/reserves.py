"""Rules for reserve products, their offers and their requirements."""

from ..network import Renewable, Reserve, ReserveProduct, Storage, ThermalUnit
from .components import profile_lengths
from .context import Context, Findings
from .partial import UnreadableError
from .paths import quote

# A requirement's lists of holders, and the network's.
_HOLDERS = {"units": "thermal_units", "storage": "storage", "renewables": "renewables"}


def holder_kinds(_: Context, product: ReserveProduct) -> Findings:
    if product.direction == "down" and "idle_units" in product.held_by:
        yield ("held_by",), "an idle unit has no output to lower"


def offers(context: Context, holder: ThermalUnit | Storage | Renewable) -> Findings:
    for name, offer in holder.reserve_offers.items():
        path = ("reserve_offers", name)
        if cause := context.unknown(name, "reserve_products"):
            yield path, cause
        for steps, cause in profile_lengths(context, offer):
            yield (*path, *steps), cause
        if offer.idle_mw is not None and getattr(holder, "model", type(holder)) is not ThermalUnit:
            yield (*path, "idle_mw"), "is for thermal units only"


def zone(context: Context, reserve: Reserve) -> Findings:
    yield from context.references(("buses",), reserve.buses or [], "buses")


def members(context: Context, reserve: Reserve) -> Findings:
    for field, group in _HOLDERS.items():
        names = getattr(reserve, field) or []
        yield from context.references((field,), names, group)
        if names and reserve.buses is not None:
            buses, parts = set(reserve.buses), getattr(context.request.network, group)
            outside = {part.id for part in parts if part.bus not in buses}
            for index, name in enumerate(names):
                if name in outside:
                    yield (field, index), f"{quote(name)} is outside the zone that buses gives"


def product(context: Context, reserve: Reserve) -> Findings:
    if reserve.product and (cause := context.unknown(reserve.product, "reserve_products")):
        yield ("product",), cause
        return
    held_by = _product(context, reserve).held_by if reserve.product else ["running_units"]
    for field in _HOLDERS:
        if getattr(reserve, field) and not any(kind.endswith(field) for kind in held_by):
            yield (field,), f"are listed, but the product is held by {' and '.join(held_by)} only"


def nesting(context: Context, reserve: Reserve) -> Findings:
    if (name := reserve.counts_towards) is None:
        return
    if cause := context.unknown(name, "reserves") or _misnested(context, reserve):
        yield ("counts_towards",), cause


def _misnested(context: Context, reserve: Reserve) -> str | None:
    by_id = {each.id: each for each in context.request.network.reserves}
    outer = by_id[reserve.counts_towards or ""]
    if not (reserve.product and outer.product):
        return "needs a product in both requirements"
    own, wider = _product(context, reserve), _product(context, outer)
    if own.direction != wider.direction:
        return f"{quote(outer.id)} is for {wider.direction}ward reserve, and this is not"
    if own.response_minutes > wider.response_minutes:
        return f"{quote(outer.id)} needs a faster response than {quote(own.id)} gives"
    chain = _chain(by_id, reserve)
    if chain[-1].counts_towards == reserve.id:
        return "leads back to this requirement"
    for other in by_id.values():
        is_twin = other is not reserve and other.product == reserve.product
        if is_twin and _chain(by_id, other)[-1] is chain[-1]:
            return (
                f"{quote(other.id)} is for the same product, so {quote(chain[-1].id)} "
                "would count a MW twice"
            )
    return None


def _chain(by_id: dict[str, Reserve], reserve: Reserve) -> list[Reserve]:
    """It and those that it counts towards, each once."""
    chain = {reserve.id: reserve}
    while (name := reserve.counts_towards) in by_id and name not in chain:
        reserve = chain[name] = by_id[name]
    return list(chain.values())


def _product(context: Context, reserve: Reserve) -> ReserveProduct:
    for each in context.request.network.reserve_products:
        if each.id == reserve.product:
            return each
    raise UnreadableError
