"""What a user does and sees in the browser."""

import json
import re


def drawn(page):
    """Wait until every chart in view is drawn, and return their ids."""
    page.locator(".plot[data-drawn]").first.wait_for()
    page.locator(".plot:visible:not([data-drawn])").first.wait_for(state="detached")
    return page.locator(".plot:visible").evaluate_all(
        "all => all.map(plot => plot.id.slice(0, -5))"
    )


def row_labels(page, chart):
    return page.locator(f"#{chart}-plot .ytick text").all_text_contents()


def overflows(page):
    return page.evaluate("document.documentElement.scrollWidth > innerWidth")


def tab_to(page, target):
    for _ in range(60):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"the Tab key never reaches {target}")


def upload(name, content):
    text = content if isinstance(content, str) else json.dumps(content)
    return {"name": name, "mimeType": "application/octet-stream", "buffer": text.encode()}


def jargon(html):
    """Backticks, flags, commands and paths of fields, in the text of a page."""
    text = re.sub(r"<(script|style|code)\b.*?</\1>|<[^>]*>", " ", html, flags=re.DOTALL)
    marks = r"`|(?<![\w-])--[a-z]+|(?<![\w-])scuc [a-z]+"
    marks += r"|(?<![.\w])(?:options|security|forecast)\.[a-z]+"
    return re.findall(rf".{{0,30}}(?:{marks}).{{0,30}}", text)
