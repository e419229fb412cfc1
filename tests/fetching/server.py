"""A stand-in for the RMIS web service on 127.0.0.1, with invented records.

Alder Creek has 1,000 spawners. Of 100 sampled, 5 carry a tag of a release marked at 25%, so each
year's hatchery proportion is 0.2.
"""

import json
import threading
import uuid
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

KEY = "invented-key-4f9c"


def release(code, hatchery="6FCSAMILL", brood=2017, agency="USFWS", tagged=1000, untagged=3000):
    marks = ("cwt_2nd_mark", "non_cwt_2nd_mark")
    return dict.fromkeys([*marks, *(f"{mark}_count" for mark in marks)]) | {
        **{"tag_code_or_release_id": code, "reporting_agency": agency, "species": "1", "run": "3"},
        **{"brood_year": brood, "rearing_type": "H", "hatchery_location_code": hatchery},
        **{"cwt_1st_mark": "5000", "cwt_1st_mark_count": tagged},
        **{"non_cwt_1st_mark": "0000", "non_cwt_1st_mark_count": untagged},
    }


def season(year, agency="CDFW", species="1"):
    shared = {"reporting_agency": agency, "species": species, "catch_sample_id": f"ALD{species}"}
    shared |= {"fishery": "54", "detection_method": "V", "sample_type": "1"}
    recovery = shared | {"run_year": year, "tag_status": "1", "tag_code": "050101"}
    recovery |= {"recovery_location_code": "6FCSAALD", "number_cwt_estimated": 10.0}
    recovery |= {"recovery_date_year": year, "recovery_date_month": 11, "recovery_date_day": 3}
    sample = shared | {"catch_year": year, "catch_location_code": "6FCSAALD"}
    sample |= {"number_caught": 1000, "number_sampled": 100, "number_cwt_estimated": 10.0}
    others = ("no_cwts", "lost_cwts", "unreadable", "unresolved", "not_processed", "pseudotags")
    sample |= {f"number_recovered_{kind}": None for kind in others}
    sample |= {"number_recovered_decoded": 5}
    return [recovery | {"recovery_id": f"{species}{year}{n}"} for n in range(5)], [sample]


def invented():
    seasons = [
        season(2020),
        season(2021),
        season(2019),
        season(2020, "ODFW"),
        season(2020, species="2"),
    ]
    return {
        "recovery": [record for recoveries, _ in seasons for record in recoveries],
        "catchsample": [record for _, samples in seasons for record in samples],
        "release": [
            release("050101"),
            release("060102", agency="CDFW"),
            release("050103", brood=2016),
            release("050104", hatchery="6FCSAOTHER"),
        ],
        "location": [
            {"location_code": "6FCSAALD", "location_type": "1", "name": "ALDER CREEK"},
            {"location_code": "6FCSAMILL", "location_type": "3", "name": "MILL HATCHERY"},
        ],
    }


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, address = self.server, urlsplit(self.path)
        query = dict(parse_qsl(address.query))
        server.asked.append(self.path)
        page, size = int(query.pop("page")), min(int(query.pop("perpage")), server.page_size)
        fault = server.fault(len(server.asked))
        query = {} if fault == "ignores filters" else query
        found = [
            {"id": str(uuid.uuid5(server.submission, str(number)))} | record
            for number, record in enumerate(server.tables[address.path[1:]])
            if all(str(record.get(name)) == value for name, value in query.items())
        ]
        page = 1 if fault == "repeats a page" else page
        records = found[(page - 1) * size : page * size][fault == "drops a record" :]
        status, body = 200, {"totalCount": len(found), "count": len(records), "records": records}
        if (key := self.headers["xapikey"]) != KEY:
            status, body = 401, {"message": f"Unknown key {key}"}
        elif isinstance(fault, int):
            status, body = fault, {"message": f"Trouble for {key}"}
        text = b"<html>Maintenance" if fault == "html" else json.dumps(body).encode()
        if fault == "hangs up":
            return
        self.send_response(status)
        self.send_header("Content-Length", str(len(text)))
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        self.wfile.write(text[: len(text) // 2] if fault == "cut" else text)

    def log_message(self, *_):
        pass


@contextmanager
def serving_rmis(tables=None, page_size=2):
    """`fault` is told each request's number, and returns a status, a fault's name or None."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.tables, server.page_size, server.asked = tables or invented(), page_size, []
        server.fault, server.submission = lambda _: None, uuid.uuid4()
        server.handle_error = lambda *_: None  # A test may kill its client.
        server.settings = (
            f'[rmis]\nurl = "http://127.0.0.1:{server.server_port}"\n'
            'agencies = ["CDFW"]\nyears = "2020-2022"\n'
        )
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield server
        finally:
            server.shutdown()
