// Package modbus holds the driver against pymodbus, and the simulator against mbpoll, which is built on libmodbus.
package modbus
