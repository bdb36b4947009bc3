"""Serves two units with pymodbus: server.py tcp|rtu PORT, or server.py serial PATH."""

import asyncio
import sys

from pymodbus import FramerType
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice


def unit(address: int) -> SimDevice:
    coils = [SimData(0, values=[n == 11 for n in range(16)], datatype=DataType.BITS)]
    discretes = [SimData(0, values=[n == 3 for n in range(16)], datatype=DataType.BITS)]
    holdings = [SimData(40, values=[215, 0x0110, 0, 0, 0, 0, 0, 0], datatype=DataType.REGISTERS)]
    inputs = [
        SimData(0, values=address, datatype=DataType.UINT16),
        SimData(1, values=-205, datatype=DataType.INT16),
        SimData(2, values=230.1, datatype=DataType.FLOAT32),
        SimData(4, values=-123456, datatype=DataType.INT32),
        SimData(6, values=2**40 + 5, datatype=DataType.UINT64),
        SimData(10, values=3.141592653589, datatype=DataType.FLOAT64),
    ]
    return SimDevice(address, simdata=(coils, discretes, holdings, inputs))


async def serve(transport: str, place: str) -> None:
    units = [unit(1), unit(2)]
    if transport == "serial":
        server = ModbusSerialServer(units, port=place, baudrate=9600, ignore_missing_devices=True)
    else:
        framer = FramerType.RTU if transport == "rtu" else FramerType.SOCKET
        server = ModbusTcpServer(units, address=("127.0.0.1", int(place)), framer=framer)
    await server.serve_forever(background=True)
    print("ready", flush=True)
    await server.serving


asyncio.run(serve(*sys.argv[1:]))
