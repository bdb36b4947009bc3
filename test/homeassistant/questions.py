"""What a test can ask of Home Assistant. Each function is a request of the same name."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.helpers import area_registry, device_registry, entity_registry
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


async def devices(hass: HomeAssistant) -> list[dict[str, object]]:
    """List the device registry."""
    return [
        _device(hass, device.id)
        for entry in hass.config_entries.async_entries("mqtt")
        for device in device_registry.async_entries_for_config_entry(device_registry.async_get(hass), entry.entry_id)
    ]


def _entity(hass: HomeAssistant, entry: entity_registry.RegistryEntry) -> dict[str, object]:
    state = hass.states.get(entry.entity_id)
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


async def enable(hass: HomeAssistant, entity: str) -> None:
    """Enable an entity, with the reload that Home Assistant would do half a minute later."""
    entry = entity_registry.async_get(hass).async_update_entity(entity, disabled_by=None)
    await hass.config_entries.async_reload(entry.config_entry_id or "")


async def delete(hass: HomeAssistant, entity: str) -> None:
    """Delete an entity, as a user does in its settings."""
    entity_registry.async_get(hass).async_remove(entity)


async def history(hass: HomeAssistant, entity: str) -> list[str]:
    """List the states that the recorder holds."""
    from homeassistant.components.recorder import get_instance  # slow to import, and seldom needed
    from homeassistant.components.recorder.history import state_changes_during_period

    recorder = get_instance(hass)
    await recorder.async_block_till_done()
    since = dt.utcnow() - timedelta(hours=1)
    found = await recorder.async_add_executor_job(state_changes_during_period, hass, since, None, entity)
    return [state.state for state in found.get(entity, [])]
