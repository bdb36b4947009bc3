# yaml-language-server: $schema=../../config.schema.json
#
# The config that `docker compose up` starts with. Saving it reloads the gateway.
# The broker, the console and data_dir are set in docker-compose.yml. config.example.yaml shows more.
name: house

devices:
  hall:
    type: ganitor
    link: tcp://simulator:5020
    area: Hall
    points:
      in1: {name: Front door, class: door}
      out1: {name: Hall light, as: light}
      out2: {name: Gate, as: button, pulse: 500ms}
