"""Synthetic FHIR resources, and the files that servers make of them."""

import gzip
import json
from pathlib import Path

US_CORE = "http://hl7.org/fhir/us/core/StructureDefinition/us-core-"
CDC = "urn:oid:2.16.840.1.113883.6.238"
NULL_FLAVOR = "http://terminology.hl7.org/CodeSystem/v3-NullFlavor"
BLACK, WHITE, HISPANIC = "2054-5", "2106-3", "2135-2"


def part(reference=None, role=None, status="accepted", required="required", **actor):
    actor |= {"reference": reference} if reference else {}
    types = {"type": [{"coding": [{"code": role}]}]} if role else {}
    return {"actor": actor, "status": status, "required": required, **types}


def appointment(id="a1", status="fulfilled", who="p1", **elements):
    """An element that is None is left out."""
    resource = {
        "resourceType": "Appointment",
        "id": id,
        "status": status,
        "start": "2024-03-04T09:00:00-05:00",
        "end": "2024-03-04T09:20:00-05:00",
        "created": "2024-02-20",
        "participant": [part("Practitioner/d1", display="Dr Ames"), part(f"Patient/{who}")],
    }
    return {key: value for key, value in (resource | elements).items() if value is not None}


def us_core(kind, *codes, text="As given"):
    codings = [{"system": CDC if "-" in code else NULL_FLAVOR, "code": code} for code in codes]
    parts = [{"url": "ombCategory", "valueCoding": coding} for coding in codings]
    return {"url": US_CORE + kind, "extension": [*parts, {"url": "text", "valueString": text}]}


def patient(id="p1", born="1980-06-15", race=BLACK, **elements):
    return {
        "resourceType": "Patient",
        "id": id,
        "identifier": [{"system": "http://example.org/mrn", "value": f"MRN-{id}"}],
        "name": [{"given": ["Given"], "family": f"Family-{id}"}],
        "address": [{"line": [f"{id} Secret Street"]}],
        "birthDate": born,
        "extension": [us_core("race", race), us_core("ethnicity", HISPANIC)],
    } | elements


def bundle(resources, type="collection", **elements):
    entries = [{"resource": own} if "resourceType" in own else own for own in resources]
    return {"resourceType": "Bundle", "type": type, **elements, "entry": entries}


def lines(resources):
    return "".join(json.dumps(own, ensure_ascii=False) + "\n" for own in resources)


def save(path, content):
    """Write text, bytes, a list as NDJSON or a resource as JSON; gzipped if the name says."""
    if isinstance(content, list | dict):
        content = lines(content) if isinstance(content, list) else json.dumps(content, indent=1)
    data = content.encode() if isinstance(content, str) else content
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(gzip.compress(data) if path.suffix == ".gz" else data)
    return path
