"""Runs schemathesis over every route that a server describes. usage: fuzz_api.py ADDRESS TOKEN PAGE [EXAMPLES]

On a coordinator, batch 1 and job 1 are done. Every address in a request becomes PAGE, which the test serves.
"""

import itertools
import sys

import requests
import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

address, token, page, *more = sys.argv[1:]
examples = int(more[0]) if more else 8
headers = {"Authorization": f"Bearer {token}"}
turns = itertools.count()
schemathesis.serializer("application/pdf", "application/epub+zip", "application/zip")(
    lambda _, value: str(value).encode()
)
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]
# These could name an address, or wait for what never comes.
DROPPED = {"css", "js", "header_template", "footer_template", "wait_for", "base64", "text", "assets", "files"}


def post(path, body):
    return requests.post(f"{address}/api/v1{path}", json=body, headers=headers, timeout=60).json()


def harmless(value, name=""):
    if isinstance(value, dict):
        return {key: harmless(inner, key) for key, inner in value.items() if key not in DROPPED}
    if isinstance(value, list):
        return [harmless(inner, name) for inner in value]
    if isinstance(value, str) and name == "html":
        return value.replace("<", "&lt;") + "Text"
    return page if isinstance(value, str) and name in {"url", "urls"} else value


def workable(operation, body):
    """Random options seldom all make sense, so every other request keeps one of them and a page."""
    if operation.path not in {"/convert", "/batches"} or not isinstance(body, dict) or next(turns) % 2:
        return body
    options = body.get("options")
    one = {"options": dict(list(options.items())[:1])} if isinstance(options, dict) else {}
    return one | ({"url": page} if operation.path == "/convert" else {"urls": [page]})


def real_id(operation):
    if operation.path.startswith("/schedules"):
        return post("/schedules", {"name": f"n{next(turns)}", "cron": "0 2 1 1 *", "urls": [page]})["id"]
    if operation.method.upper() == "DELETE":
        return post("/batches", {"urls": [page]})["id"]
    return worker["id"] if operation.path.startswith("/workers") else 1


def exercise(operation, mode, statuses):
    @seed(1)
    @settings(
        max_examples=examples,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(operation.as_strategy(generation_mode=mode))
    def run(case):
        case.body = workable(operation, harmless(case.body))
        if mode == schemathesis.GenerationMode.POSITIVE and case.path_parameters:
            case.path_parameters = {name: real_id(operation) if name == "id" else 1 for name in case.path_parameters}
        passed = {"Pagefit-Worker": worker["pass"]} if worker else {}
        response = case.call(headers=headers | passed, timeout=120)
        case.validate_response(response, checks=CHECKS)
        statuses.add(response.status_code)

    run()


schema = schemathesis.openapi.from_url(f"{address}/api/v1/openapi.json", headers=headers)
operations = [found.ok() for found in schema.get_all_operations()]
has_fleet = len(operations) > 1
worker = has_fleet and post("/work/join", {"name": "idle", "version": "0", "concurrency": 0, "lease_seconds": 60})
unreached = []
for operation in operations:
    statuses = set()
    exercise(operation, schemathesis.GenerationMode.POSITIVE, statuses)
    if not statuses - {401, 403, 404, 405} or (operation.path == "/convert" and 200 not in statuses):
        unreached.append(operation.label)
    if "json" in str(operation.definition.raw.get("requestBody")) or operation.query:
        exercise(operation, schemathesis.GenerationMode.NEGATIVE, statuses)
    print(operation.label, sorted(statuses))
assert not unreached, unreached
