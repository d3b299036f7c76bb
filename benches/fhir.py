"""Reading synthetic FHIR exports of growing size: ``python -m benches.fhir [COUNT...]``."""

import argparse
import datetime as dt
import json
import random
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from fairsched import read_history

from benches.scaling import alone, peak_megabytes

VISITS_A_PATIENT = 5
RACE = "http://hl7.org/fhir/us/core/StructureDefinition/us-core-race"
OPENING = dt.datetime.fromisoformat("2021-01-04T08:00:00-05:00")


def resources(count: int) -> Iterator[dict[str, object]]:
    draw, n_patients = random.Random(0), count // VISITS_A_PATIENT
    for number in range(count):
        start = OPENING + dt.timedelta(draw.randrange(1000), minutes=15 * draw.randrange(32))
        created = start - dt.timedelta(seconds=draw.randrange(90 * 86_400))
        actors = f"Patient/p{draw.randrange(n_patients)}", f"Practitioner/d{number % 200}"
        yield {
            "resourceType": "Appointment",
            "id": f"{draw.getrandbits(128):032x}",
            "meta": {"versionId": "3", "lastUpdated": (start + (start - created)).isoformat()},
            "status": draw.choices(["fulfilled", "noshow", "cancelled"], [70, 20, 10])[0],
            "appointmentType": {"coding": [{"code": draw.choice(["ROUTINE", "FOLLOWUP"])}]},
            "start": start.isoformat(),
            "end": (start + dt.timedelta(minutes=15)).isoformat(),
            "created": created.astimezone(dt.UTC).isoformat(),
            "participant": [{"actor": {"reference": own}, "status": "accepted"} for own in actors],
        }
    for number in range(n_patients):
        race = {"url": "ombCategory", "valueCoding": {"code": draw.choice(["2054-5", "2106-3"])}}
        yield {
            "resourceType": "Patient",
            "id": f"p{number}",
            "birthDate": str(dt.date(1940, 1, 1) + dt.timedelta(draw.randrange(28_000))),
            "extension": [{"url": RACE, "extension": [race]}],
        }


def write(count: int, lines: Path, bundle: Path) -> None:
    with lines.open("w") as one_a_line, bundle.open("w") as entries:
        entries.write('{"resourceType": "Bundle", "type": "collection", "entry": [')
        for number, resource in enumerate(map(json.dumps, resources(count))):
            one_a_line.write(f"{resource}\n")
            entries.write(f'{"," * bool(number)}{{"resource": {resource}}}')
        entries.write("]}")


def read(path: Path) -> object:
    return read_history(path, group="race")


def parse(path: Path) -> object:
    """The least that a reader without streaming does: it builds no table."""
    with path.open() as file:
        return [json.loads(line) for line in file]


def measure(way: str, path: Path, count: int) -> str:
    job = {"read_history": read, "json.loads": parse}[way]
    before, start = peak_megabytes(), time.process_time()
    job(path)
    seconds, megabytes = time.process_time() - start, peak_megabytes() - before
    return (
        f"{count:>9,} in {path.name} of {path.stat().st_size >> 20} MB, {way}: {seconds:.1f} s of "
        f"CPU and {megabytes:.0f} MB; {seconds / count * 1e6:.0f} µs and "
        f"{megabytes * 2**20 / count:,.0f} bytes an appointment"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("counts", type=int, nargs="*", default=[100_000, 300_000, 1_000_000])
    with tempfile.TemporaryDirectory() as folder:
        lines, bundle = Path(folder, "export.ndjson"), Path(folder, "bundle.json")
        for count in parser.parse_args().counts:
            write(count, lines, bundle)
            for way, path in (
                ("read_history", lines),
                ("read_history", bundle),
                ("json.loads", lines),
            ):
                alone(measure, way, path, count)


if __name__ == "__main__":
    main()
