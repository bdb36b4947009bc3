"""What a test can ask of Home Assistant. Each function is a request of the same name."""

import itertools
import json
import logging
from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from homeassistant.components import binary_sensor, button, cover, number, sensor, switch, valve
from homeassistant.components.mqtt import schemas
from homeassistant.components.mqtt.models import DATA_MQTT
from homeassistant.core import HomeAssistant
from homeassistant.helpers import area_registry, config_validation, device_registry, entity_registry
from homeassistant.helpers.trigger import async_initialize_triggers, async_validate_trigger_config
from homeassistant.util import dt


async def call(hass: HomeAssistant, service: str, data: dict[str, Any]) -> None:
    domain, name = service.split(".")
    await hass.services.async_call(domain, name, data, blocking=True)


async def entities(hass: HomeAssistant, gateway: str) -> list[dict[str, object]]:
    """List what the entity registry holds for one gateway."""
    return [
        _entity(hass, entry)
        for entry in entity_registry.async_get(hass).entities.values()
        if entry.unique_id.startswith(gateway + "/")
    ]


def _entity(hass: HomeAssistant, entry: entity_registry.RegistryEntry) -> dict[str, object]:
    state = hass.states.get(entry.entity_id)
    device = device_registry.async_get(hass).async_get(entry.device_id or "")
    attributes: Mapping[str, Any] = state.attributes if state else {}
    return {
        "id": entry.entity_id,
        "registryID": entry.id,
        "name": entry.original_name,
        "class": entry.original_device_class,
        "unit": entry.unit_of_measurement,
        "stateClass": (entry.capabilities or {}).get("state_class"),
        "icon": entry.original_icon,
        "category": entry.entity_category,
        "disabled": entry.disabled,
        "hidden": entry.hidden,
        "link": device and device.configuration_url,
        "device": _device(hass, entry.device_id),
        "state": state.state if state else "",
        "attributes": attributes,
    }


def _device(hass: HomeAssistant, device_id: str | None) -> dict[str, object]:
    registry = device_registry.async_get(hass)
    device = registry.async_get(device_id or "")
    if device is None:
        return {}
    area = area_registry.async_get(hass).async_get_area(device.area_id or "")
    via = registry.async_get(device.via_device_id or "")
    return {
        "name": device.name,
        "manufacturer": device.manufacturer,
        "model": device.model,
        "firmware": device.sw_version,
        "area": area and area.name,
        "via": via and via.name,
    }


async def triggers(hass: HomeAssistant) -> list[str]:
    """List the device triggers that can be chosen, as subtype:type."""
    return [f"{t.subtype}:{t.type}" for t in hass.data[DATA_MQTT].device_triggers.values() if t.topic]


async def automate(hass: HomeAssistant, entity: str, trigger: dict[str, Any], marker: str) -> None:
    """Attach a trigger as an automation does. Each firing adds one to the state of marker."""
    if trigger["platform"] == "device":
        trigger["device_id"] = entity_registry.async_get(hass).entities[entity].device_id
    fired = itertools.count(1)

    async def action(*_: object) -> None:
        hass.states.async_set(marker, str(next(fired)))

    configs = await async_validate_trigger_config(hass, config_validation.TRIGGER_SCHEMA(trigger))
    if not await async_initialize_triggers(hass, configs, action, "automation", marker, logging.getLogger().log):
        raise RuntimeError(f"{trigger} could not be attached")


async def lost_defaults(_: HomeAssistant, message: str) -> list[str]:
    """List what a discovery message leaves to the defaults of validators that all platforms share.

    Importing a platform empties each of them for a moment, and an entity that is set up just then gets none.
    """
    config = json.loads(message)
    shared = {key: config[key] for key in ("device", "origin", "availability")}
    complete = schemas.MQTT_ENTITY_COMMON_SCHEMA(shared)
    pairs = [(shared[key], complete[key]) for key in ("device", "origin")]
    pairs += zip(shared["availability"], complete["availability"], strict=True)
    return [str(key) for sent, validated in pairs for key in validated if key not in sent]


async def history(hass: HomeAssistant, entity: str) -> list[str]:
    """List the states that the recorder holds."""
    from homeassistant.components.recorder import get_instance  # slow to import, and seldom needed
    from homeassistant.components.recorder.history import state_changes_during_period

    recorder = get_instance(hass)
    await recorder.async_block_till_done()
    since = dt.utcnow() - timedelta(hours=1)
    found = await recorder.async_add_executor_job(state_changes_during_period, hass, since, None, entity)
    return [state.state for state in found.get(entity, [])]


async def subscribed(hass: HomeAssistant) -> bool:
    """Tell whether the broker has confirmed every subscription that was asked for."""
    client = hass.data[DATA_MQTT].client
    return client.connected and not client._pending_subscriptions and not client._pending_operations


async def classes(_: HomeAssistant) -> dict[str, object]:
    """List each platform's device classes, and for sensors the units and state classes that go with them."""
    return {
        "platforms": {
            "binary_sensor": list(binary_sensor.BinarySensorDeviceClass),
            "button": list(button.ButtonDeviceClass),
            "cover": list(cover.CoverDeviceClass),
            "number": list(number.NumberDeviceClass),
            "sensor": list(sensor.SensorDeviceClass),
            "switch": list(switch.SwitchDeviceClass),
            "valve": list(valve.ValveDeviceClass),
        },
        "units": {name: [unit or "" for unit in units] for name, units in sensor.DEVICE_CLASS_UNITS.items()},
        "stateClasses": {name: list(kinds) for name, kinds in sensor.DEVICE_CLASS_STATE_CLASSES.items()},
    }
