"""Runs the real Home Assistant as a library, for the Go tests beside this file.

Usage: instance.py CONFIG_DIR BROKER_PORT SETTINGS_JSON

Each line on stdin is a request. Each line on stdout is the answer to one, a
change of state or a logged warning. The end of stdin stops Home Assistant cleanly.
"""

import asyncio
import json
import logging
import sys
from pathlib import Path
from types import MappingProxyType, SimpleNamespace
from typing import Any

from homeassistant import bootstrap, config, config_entries, core, core_config, loader
from homeassistant.components.mqtt import client as mqtt_client
from homeassistant.components.mqtt import const as mqtt_const
from homeassistant.const import EVENT_STATE_CHANGED, __version__
from homeassistant.helpers import recorder
from homeassistant.helpers.json import json_dumps
from homeassistant.setup import async_setup_component

import questions


def tell(**message: object) -> None:
    sys.stdout.write(json_dumps(message) + "\n")
    sys.stdout.flush()


class Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(warning=f"{record.name}: {self.format(record)}")


@core.callback
def tell_change(event: core.Event[core.EventStateChangedData]) -> None:
    state = event.data["new_state"]
    tell(
        change={
            "id": event.data["entity_id"],
            "state": state.state if state else "",
            "attributes": state.attributes if state else {},
        }
    )


async def set_up(hass: core.HomeAssistant, domain: str, yaml: dict[str, Any]) -> None:
    if not await async_setup_component(hass, domain, yaml):
        raise RuntimeError(f"{domain} could not be set up")


async def boot(folder: Path, broker_port: int) -> core.HomeAssistant:
    """Do what bootstrap does, less the frontend and the web server."""
    hass = core.HomeAssistant(str(folder))
    loader.async_setup(hass)
    hass.config.skip_pip = True
    hass.bus.async_listen(EVENT_STATE_CHANGED, tell_change)
    yaml = await config.async_hass_config_yaml(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, yaml)
    await loader.async_get_custom_components(hass)
    await bootstrap.async_load_base_functionality(hass)
    await set_up(hass, "homeassistant", yaml)
    await core_config.async_process_ha_core_config(hass, {})
    # MQTT wants these only for its set-up dialog. Without them, the one socket is the broker's.
    hass.config.components.update({"http", "file_upload", "websocket_api"})
    setattr(hass, "http", SimpleNamespace(register_view=lambda _: None))  # noqa: B010

    if "recorder" in yaml:
        recorder.async_initialize_recorder(hass)
    for domain in yaml:
        await set_up(hass, domain, yaml)
    if hass.config_entries.async_entries("mqtt"):
        await set_up(hass, "mqtt", yaml)
    else:
        await hass.config_entries.async_add(mqtt_entry(broker_port))
    for entry in hass.config_entries.async_entries("mqtt"):
        if entry.state is config_entries.ConfigEntryState.SETUP_ERROR:
            raise RuntimeError("MQTT could not be set up")
    await hass.async_start()
    return hass


def mqtt_entry(broker_port: int) -> config_entries.ConfigEntry:
    """What the set-up dialog stores when it is given only the broker's address."""
    return config_entries.ConfigEntry(
        domain="mqtt",
        title="MQTT",
        source="user",
        data={"broker": "127.0.0.1", "port": broker_port, "protocol": mqtt_const.DEFAULT_PROTOCOL},
        options={},
        version=mqtt_const.CONFIG_ENTRY_VERSION,
        minor_version=mqtt_const.CONFIG_ENTRY_MINOR_VERSION,
        unique_id=None,
        discovery_keys=MappingProxyType({}),
        subentries_data=None,
    )


async def answer(hass: core.HomeAssistant, request: dict[str, Any]) -> None:
    try:
        result = await getattr(questions, request["ask"])(hass, **request["args"])
        tell(answer={"id": request["id"], "result": result})
    except Exception as error:  # the test that asked reports it
        tell(answer={"id": request["id"], "error": repr(error)})


async def main(folder: str, broker_port: str, settings: str) -> None:
    logging.getLogger().addHandler(Warnings(logging.WARNING))
    # This one reports how Home Assistant's parts call each other, whatever MQTT brings.
    logging.getLogger("homeassistant.helpers.frame").setLevel(logging.ERROR)
    for name, seconds in json.loads(settings).items():
        getattr(mqtt_client, name)  # fails when a release has renamed it
        setattr(mqtt_client, name, seconds)
    hass = await boot(Path(folder), int(broker_port))
    tell(started=__version__)

    stdin = asyncio.StreamReader(limit=1 << 24)
    await hass.loop.connect_read_pipe(lambda: asyncio.StreamReaderProtocol(stdin), sys.stdin)
    while line := await stdin.readline():
        hass.async_create_background_task(answer(hass, json.loads(line)), "answer")
    await hass.async_stop()


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
