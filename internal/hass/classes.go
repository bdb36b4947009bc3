package hass

import "strings"

// The tables hold what Home Assistant 2026.12 takes. Its suite compares them with the real ones.

// classes lists the device classes of each platform that shows no number.
var classes = map[string][]string{
	"binary_sensor": strings.Fields(`battery battery_charging carbon_monoxide cold connectivity door garage_door gas glass_break heat
		light lock moisture motion moving occupancy opening plug power presence problem running safety smoke sound tamper
		update vibration window`),
	"switch": {"outlet", "switch"},
	"valve":  {"gas", "water"},
	"button": {"identify", "restart", "update"},
	"cover":  strings.Fields("awning blind curtain damper door garage gate shade shutter window"),
}

// statistics says which state classes go with a class of numbers.
type statistics uint8

const (
	measured statistics = iota // measurement
	metered                    // total_increasing
	either
	angle   // measurement_angle
	balance // total
)

type quantity struct {
	statistics
	units []string // nil takes any
}

func list(units string) []string { return strings.Split(units, ", ") }

// quantities lists the classes of numbers.
var quantities = map[string]quantity{
	"absolute_humidity":                {measured, list("g/m³, mg/m³")},
	"apparent_power":                   {measured, list("VA, kVA, mVA")},
	"aqi":                              {measured, []string{""}},
	"area":                             {either, list("ac, cm², ft², ha, in², km², mi², mm², m², yd²")},
	"atmospheric_pressure":             {measured, list("Pa, atm, bar, cbar, hPa, inHg, inH₂O, kPa, mPa, mbar, mmHg, psi")},
	"battery":                          {measured, list("%")},
	"blood_glucose_concentration":      {measured, list("mg/dL, mmol/L")},
	"carbon_dioxide":                   {measured, list("ppm")},
	"carbon_monoxide":                  {measured, list("mg/m³, ppb, ppm, μg/m³")},
	"conductivity":                     {measured, list("S/cm, mS/cm, µS/cm")},
	"current":                          {measured, list("A, mA, μA")},
	"data_rate":                        {measured, list("B/s, GB/s, Gbit/s, GiB/s, KiB/s, MB/s, Mbit/s, MiB/s, bit/s, kB/s, kbit/s")},
	"data_size":                        {either, list("B, EB, EiB, GB, Gbit, GiB, KiB, MB, Mbit, MiB, PB, PiB, TB, TiB, YB, YiB, ZB, ZiB, bit, kB, kbit")},
	"distance":                         {either, list("cm, ft, in, km, m, mi, mm, nmi, yd")},
	"duration":                         {either, list("d, h, min, ms, s, μs")},
	"energy":                           {metered, list("GJ, GWh, Gcal, J, MJ, MWh, Mcal, TWh, Wh, cal, kJ, kWh, kcal, mWh, thm")},
	"energy_distance":                  {measured, list("Wh/km, kWh/100km, km/kWh, mi/kWh")},
	"energy_storage":                   {measured, list("GJ, GWh, Gcal, J, MJ, MWh, Mcal, TWh, Wh, cal, kJ, kWh, kcal, mWh, thm")},
	"frequency":                        {measured, list("GHz, Hz, MHz, kHz, mHz")},
	"gas":                              {metered, list("CCF, L, MCF, ft³, m³")},
	"humidity":                         {measured, list("%")},
	"illuminance":                      {measured, list("lx")},
	"irradiance":                       {measured, list("BTU/(h⋅ft²), W/m²")},
	"moisture":                         {measured, list("%")},
	"monetary":                         {balance, nil},
	"nitrogen_dioxide":                 {measured, list("ppb, ppm, µg/m³")},
	"nitrogen_monoxide":                {measured, list("ppb, µg/m³")},
	"nitrous_oxide":                    {measured, list("µg/m³")},
	"ozone":                            {measured, list("ppb, ppm, µg/m³")},
	"ph":                               {measured, []string{""}},
	"pm1":                              {measured, list("µg/m³")},
	"pm10":                             {measured, list("µg/m³")},
	"pm25":                             {measured, list("µg/m³")},
	"pm4":                              {measured, list("μg/m³")},
	"power":                            {measured, list("GW, MW, TW, W, kW, mW")},
	"power_factor":                     {measured, []string{"", "%"}},
	"precipitation":                    {either, list("cm, in, mm")},
	"precipitation_intensity":          {measured, list("in/d, in/h, mm/d, mm/h")},
	"pressure":                         {measured, list("Pa, atm, bar, cbar, hPa, inHg, inH₂O, kPa, mPa, mbar, mmHg, psi")},
	"radon":                            {measured, list("Bq/m³, pCi/L")},
	"reactive_energy":                  {metered, list("kvarh, varh")},
	"reactive_power":                   {measured, list("kvar, mvar, var")},
	"signal_strength":                  {measured, list("dB, dBm")},
	"sound_pressure":                   {measured, list("dB, dBA")},
	"speed":                            {measured, list("Beaufort, ft/s, in/d, in/h, in/s, km/h, kn, m/min, m/s, mm/d, mm/h, mm/s, mph")},
	"sulphur_dioxide":                  {measured, list("ppb, µg/m³")},
	"temperature":                      {measured, list("K, °C, °F")},
	"temperature_delta":                {measured, list("K, °C, °F")},
	"volatile_organic_compounds":       {measured, list("mg/m³, µg/m³")},
	"volatile_organic_compounds_parts": {measured, list("ppb, ppm")},
	"voltage":                          {measured, list("MV, V, kV, mV, µV")},
	"volume":                           {metered, list("CCF, L, MCF, fl. oz., ft³, gal, mL, m³")},
	"volume_flow_rate":                 {measured, list("L/h, L/min, L/s, ft³/min, gal/d, gal/h, gal/min, mL/s, m³/h, m³/min, m³/s")},
	"volume_storage":                   {measured, list("CCF, L, MCF, fl. oz., ft³, gal, mL, m³")},
	"water":                            {metered, list("CCF, L, MCF, ft³, gal, m³")},
	"weight":                           {either, list("g, kg, lb, mg, oz, st, µg")},
	"wind_direction":                   {angle, list("°")},
	"wind_speed":                       {measured, list("Beaufort, ft/s, in/s, km/h, kn, m/min, m/s, mm/s, mph")},
}
