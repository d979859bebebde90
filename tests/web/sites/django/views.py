"""Each article as a plain page, as a news page, and as the ending that the news page fetches."""

import json
from pathlib import Path

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import re_path

ARTICLES = json.loads(Path("../content/articles.json").read_text())


def show(request: HttpRequest, form: str, name: str) -> HttpResponse:
    if name not in ARTICLES:
        raise Http404
    port = request.get_host().rpartition(":")[2]
    hosts = {host: f"https://{host}.localhost:{port}" for host in ("cdn", "adverts")}
    return render(request, f"{form}.html", {"name": name, "article": ARTICLES[name], "lazy": form != "plain", **hosts})


urlpatterns = [re_path(r"^(?P<form>plain|news|ending)/(?P<name>\w+)/$", show)]
