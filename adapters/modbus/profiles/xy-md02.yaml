model: XY-MD02
poll: 5s
points:
  temperature: {input: 1, type: int16, scale: 0.1, unit: °C, class: temperature}
  humidity: {input: 2, scale: 0.1, unit: "%", class: humidity}
