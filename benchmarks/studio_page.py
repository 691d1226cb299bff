"""The studio as a user has it: the real command, and its page in Chromium. The tests use this too."""

from collections.abc import Sequence
from typing import Any

from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.remote.webelement import WebElement
from selenium.webdriver.support.wait import WebDriverWait

MODULES = """
const { project } = await import("/static/model/project.js");
const { selection } = await import("/static/model/selection.js");
const { viewport } = await import("/static/model/viewport.js");
const { isBusy } = await import("/static/model/commands.js");
const { player } = await import("/static/audio/player.js");
"""
PATIENCE_S = 90  # the first sound of a fresh install waits for the compiler


class Page:
    def __init__(self, browser: webdriver.Chrome) -> None:
        self.browser = browser

    def run(self, code: str, *arguments: object) -> Any:
        """JavaScript, with the page's own `project`, `selection`, `viewport` and `player`."""
        return self.browser.execute_script(MODULES + code, *arguments)

    def value(self, expression: str) -> Any:
        return self.run(f"return {expression}")

    def wait(self, expression: str) -> Any:
        return WebDriverWait(self.browser, PATIENCE_S, 0.05).until(
            lambda _: self.value(expression), f"never true: {expression}"
        )

    def open(self, address: str) -> None:
        """An address at which a project opens by itself."""
        self.browser.get("about:blank")
        self.browser.get(address)
        self.wait_until_open()

    def wait_until_open(self) -> None:
        self.wait("project.name && document.getElementById('opening').hidden")

    def find(self, selector: str) -> WebElement:
        return self.browser.find_element("css selector", selector)

    def control(self, name: str) -> WebElement:
        return self.find(f'[aria-label="{name}"]')

    def click(self, selector: str) -> None:
        self.find(selector).click()
        self.wait("!isBusy()")

    def press(self, *keys: str, holding: Sequence[str] = ()) -> None:
        self._holding(ActionChains(self.browser), holding, lambda chain: chain.send_keys(*keys))

    def enter(self, name: str, number: float) -> None:
        """Type into the number beside a slider."""
        self.control(f"{name}, exactly").send_keys(
            webdriver.Keys.CONTROL, "a", webdriver.Keys.NULL, f"{number}\n"
        )
        self.wait("!isBusy()")

    def drag(self, canvas: str, *points: tuple[float, float], holding: Sequence[str] = ()) -> None:
        """Through points in pixels from the canvas's corner. One point is a click."""
        box = self.find(canvas).rect

        def move(chain: ActionChains) -> None:
            pointer = chain.w3c_actions.pointer_action
            for k, (x, y) in enumerate(points):
                pointer.move_to_location(round(box["x"] + x), round(box["y"] + y))
                chain.w3c_actions.key_action.pause()
                if k == 0:
                    chain.click_and_hold()
            chain.release()

        self._holding(ActionChains(self.browser, duration=0), holding, move)

    def point(self, beats: float, pitch: float = 60) -> tuple[float, float]:
        return tuple(self.value(f"[viewport.x({beats}), viewport.y({pitch})]"))

    def _holding(self, chain: ActionChains, keys: Sequence[str], act: Any) -> None:
        for key in keys:
            chain.key_down(key)
        act(chain)
        for key in keys:
            chain.key_up(key)
        chain.perform()
        self.wait("!isBusy()")
