"""A study as files."""

import re

from .captions import CAPTIONS
from .figures import figures
from .schema import StudyResult
from .tables import tables


def study_files(study: StudyResult) -> dict[str, bytes]:
    """Each table as CSV and Markdown, each figure as PNG, and `study.md`, which shows them all."""
    texts, pictures = {}, figures(study)
    page = [f"# Study of {_literal(study.name)}\n" if study.name else "# Study\n"]
    for table in tables(study):
        texts[f"{table.name}.csv"], texts[f"{table.name}.md"] = table.csv(), table.markdown()
        page.append(table.markdown())
    if study.warnings:
        page.append("## Warnings\n\n" + "".join(f"- {_literal(line)}\n" for line in study.warnings))
    page += [f"## {CAPTIONS[name]}\n\n![{CAPTIONS[name]}]({name})\n" for name in pictures]
    texts["study.md"] = "\n".join(page)
    return {name: text.encode() for name, text in texts.items()} | pictures


def _literal(text: str) -> str:
    """The user's text, with nothing left that Markdown would act on."""
    entities = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"[\\`*_\[\]#|~$]", r"\\\g<0>", " ".join(entities.split()))
