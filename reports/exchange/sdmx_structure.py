"""The structure of a run's SDMX data, as SDMX-ML 2.1: dataflows, code lists, concepts and data structures."""

from collections.abc import Mapping
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from reports.exchange.sdmx_codes import COHORT_FLOW, INDICATORS, PERIOD_FLOW, TOTAL, VERSION, Unit, code, order_code
from reports.text import printable
from schemas.measures import ALL_ORDERS, FIRST_AGE, LAST_AGE
from schemas.office import Identity
from schemas.stored.records import RunRecord

_NAMESPACES = {
    f"xmlns:{name}": f"http://www.sdmx.org/resources/sdmxml/schemas/v2_1/{name}"
    for name in ("message", "structure", "common")
}
_SCHEME = "CS_FERTILITY"
_FLOWS = {PERIOD_FLOW: "Fertility by calendar year", COHORT_FLOW: "Fertility by women's year of birth"}
_DIMENSIONS = {
    "FREQ": "Frequency",
    "REF_AREA": "Reference area",
    "INDICATOR": "Indicator",
    "VARIANT": "Variant of the projection",
    "AGE": "Mother's age in completed years",
    "BIRTH_ORDER": "Birth order",
}
_CONCEPTS = _DIMENSIONS | {
    "TIME_PERIOD": "Time period",
    "OBS_VALUE": "Observation value",
    "OBS_STATUS": "Observation status",
    "CONF_STATUS": "Confidentiality status",
    "EMBARGO_TIME": "Embargo time",
    "UNIT_MEASURE": "Unit of measure",
}
# EMBARGO_TIME should have its zone, which pysdmx refuses in a DateTime.
_TEXT_TYPES = {"TIME_PERIOD": "ObservationalTimePeriod", "OBS_VALUE": "Double", "EMBARGO_TIME": "String"}
_ATTRIBUTES = {
    "OBS_STATUS": "Mandatory",
    "CONF_STATUS": "Mandatory",
    "EMBARGO_TIME": "Conditional",
    "UNIT_MEASURE": "Mandatory",
}


class _Code(NamedTuple):
    id: str
    name: str
    parent: str | None = None


def structure_message(record: RunRecord, areas: Mapping[str, str], office: Identity) -> bytes:
    """It refers to nothing outside itself, so it can be read with no registry at hand."""
    message, agency = Element("message:Structure", _NAMESPACES), office.sdmx_agency
    _add_header(message, record, agency)
    structures = SubElement(message, "message:Structures")
    _add_dataflows(structures, agency)
    _add_code_lists(structures, agency, _code_lists(record, areas))
    _add_concepts(structures, agency)
    _add_data_structures(structures, agency)
    indent(message)
    return bytes(tostring(message, "UTF-8", xml_declaration=True)) + b"\n"


def _code_lists(record: RunRecord, areas: Mapping[str, str]) -> dict[str, list[_Code]]:
    whole, orders = record.population, [order for order in record.outline.orders if order != ALL_ORDERS]
    return {
        "FREQ": [_Code("A", "Annual")],
        "REF_AREA": [_Code(area, name, None if name == whole else areas[whole]) for name, area in areas.items()],
        "INDICATOR": [_Code(column.upper(), indicator.name) for column, indicator in INDICATORS.items()],
        "VARIANT": [_Code(code(name), name) for name in record.outline.variants],
        "AGE": [_Code(TOTAL, "All ages"), *(_Code(f"Y{age}", f"Age {age}") for age in range(FIRST_AGE, LAST_AGE + 1))],
        "BIRTH_ORDER": [_Code(TOTAL, "All orders"), *(_Code(order_code(one), f"Order {one}") for one in orders)],
        "OBS_STATUS": [
            _Code("A", "Observed"),
            _Code("E", "Estimated"),
            _Code("P", "Provisional"),
            _Code("F", "Projected"),
        ],
        "CONF_STATUS": [
            _Code("F", "Free for publication"),
            _Code("E", "Under embargo, and free for publication from the embargo time"),
            _Code("N", "Not for publication"),
        ],
        "UNIT_MEASURE": [_Code(unit.name, unit.value) for unit in Unit],
    }


def _add_header(message: Element, record: RunRecord, agency: str) -> None:
    header = SubElement(message, "message:Header")
    SubElement(header, "message:ID").text = f"RUN_{record.id}"
    SubElement(header, "message:Test").text = "false"
    # The run's time, so that a run always exports the same bytes.
    SubElement(header, "message:Prepared").text = record.created_at.isoformat(timespec="seconds")
    # A sender's id cannot have the dots of a nested agency's.
    SubElement(header, "message:Sender", id=agency.rpartition(".")[2])


def _add_dataflows(structures: Element, agency: str) -> None:
    dataflows = SubElement(structures, "structure:Dataflows")
    for flow, name in _FLOWS.items():
        dataflow = _add_named(dataflows, "Dataflow", flow, name, agencyID=agency, version=VERSION)
        target = {"id": _structure_of(flow), "agencyID": agency, "version": VERSION}
        _add_reference(dataflow, "Structure", target | {"package": "datastructure", "class": "DataStructure"})


def _add_code_lists(structures: Element, agency: str, codes: Mapping[str, list[_Code]]) -> None:
    lists = SubElement(structures, "structure:Codelists")
    for concept, its_codes in codes.items():
        code_list = _add_named(lists, "Codelist", f"CL_{concept}", _CONCEPTS[concept], agencyID=agency, version=VERSION)
        for one in its_codes:
            element = _add_named(code_list, "Code", one.id, one.name)
            if one.parent:
                _add_reference(element, "Parent", {"id": one.parent})


def _add_concepts(structures: Element, agency: str) -> None:
    concepts = SubElement(structures, "structure:Concepts")
    scheme = _add_named(concepts, "ConceptScheme", _SCHEME, "Fertility projections", agencyID=agency, version=VERSION)
    for concept, name in _CONCEPTS.items():
        _add_named(scheme, "Concept", concept, name)


def _add_data_structures(structures: Element, agency: str) -> None:
    definitions = SubElement(structures, "structure:DataStructures")
    for flow, name in _FLOWS.items():
        definition = _add_named(
            definitions, "DataStructure", _structure_of(flow), name, agencyID=agency, version=VERSION
        )
        components = SubElement(definition, "structure:DataStructureComponents")
        dimensions = SubElement(components, "structure:DimensionList", id="DimensionDescriptor")
        for position, concept in enumerate([*_DIMENSIONS, "TIME_PERIOD"], start=1):
            kind = "Dimension" if concept in _DIMENSIONS else "TimeDimension"
            _add_component(dimensions, kind, concept, agency, position=str(position))
        attributes = SubElement(components, "structure:AttributeList", id="AttributeDescriptor")
        for concept, assignment in _ATTRIBUTES.items():
            attribute = _add_component(attributes, "Attribute", concept, agency, assignmentStatus=assignment)
            relationship = SubElement(attribute, "structure:AttributeRelationship")
            _add_reference(relationship, "PrimaryMeasure", {"id": "OBS_VALUE"})
        measures = SubElement(components, "structure:MeasureList", id="MeasureDescriptor")
        _add_component(measures, "PrimaryMeasure", "OBS_VALUE", agency)


def _add_component(parent: Element, kind: str, concept: str, agency: str, **attributes: str) -> Element:
    component = SubElement(parent, f"structure:{kind}", {"id": concept} | attributes)
    scheme = {"agencyID": agency, "maintainableParentID": _SCHEME, "maintainableParentVersion": VERSION}
    _add_reference(
        component, "ConceptIdentity", {"id": concept, "package": "conceptscheme", "class": "Concept"} | scheme
    )
    representation = SubElement(component, "structure:LocalRepresentation")
    if concept in _TEXT_TYPES:
        SubElement(representation, "structure:TextFormat", textType=_TEXT_TYPES[concept])
    else:
        target = {"id": f"CL_{concept}", "agencyID": agency, "version": VERSION}
        _add_reference(representation, "Enumeration", target | {"package": "codelist", "class": "Codelist"})
    return component


def _add_named(parent: Element, kind: str, identifier: str, name: str, **attributes: str) -> Element:
    element = SubElement(parent, f"structure:{kind}", {"id": identifier} | attributes)
    SubElement(element, "common:Name", {"xml:lang": "en"}).text = printable(name)
    return element


def _add_reference(parent: Element, role: str, target: dict[str, str]) -> None:
    SubElement(SubElement(parent, f"structure:{role}"), "Ref", target)


def _structure_of(flow: str) -> str:
    return flow.replace("DF_", "DSD_")
