# The gateway beside mosquitto. It runs as it is, with a simulated board; docs/guides/install.md tells how to go on.
# An .env file beside this one can set CONFIG_DIR, PUID, PGID, MQTT_PORT, CONSOLE_PORT, DIALOUT_GID and GPIO_GID.

x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  # Docker's default log grows until the SD card is full.
  logging: {driver: json-file, options: {max-size: 5m, max-file: "3"}}

services:
  gateway:
    <<: *service
    build: .
    # The console saves programs into the config folder, so this should be its owner.
    user: "${PUID:-1000}:${PGID:-1000}"
    read_only: true
    cap_drop: [ALL]
    stop_grace_period: 30s
    # Timers and programs need no broker, so nothing waits for it to be ready. The order lets it see the gateway stop.
    depends_on:
      passwords: {condition: service_completed_successfully}
      mosquitto: {condition: service_started}
    environment:
      IOGATEWAY_MQTT__URL: mqtt://mosquitto:1883
      IOGATEWAY_MQTT__USERNAME: gateway
      IOGATEWAY_MQTT__PASSWORD_FILE: /passwords/gateway
      IOGATEWAY_HTTP__LISTEN: 0.0.0.0:8080
      IOGATEWAY_HTTP__PASSWORD_FILE: /passwords/console
    ports: ["${CONSOLE_PORT:-8080}:8080"]
    volumes:
      # The folder, not the file: saving replaces a file, and a mount would keep showing the old one.
      - ${CONFIG_DIR:-./deploy/config}:/config
      - gateway-data:/data
      - passwords:/passwords:ro
      - /etc/localtime:/etc/localtime:ro
      # Serial port, 1 of 3. Unlike `devices`, this follows a replug. Write `link: /host/dev/serial/by-id/…`.
      #- /dev:/host/dev:ro
      # 1-Wire through the kernel. Write `link: w1:///sys/bus/w1/devices`. The mount lets all sensors convert at once.
      #- /sys/devices/w1_bus_master1:/sys/devices/w1_bus_master1
    # Serial port, 2 of 3: the kinds that may be opened are ttyUSB, ttyACM, ttyS and ttyAMA.
    #device_cgroup_rules: ["c 188:* rw", "c 166:* rw", "c 4:* rw", "c 204:* rw"]
    # GPIO, 1 of 2.
    #devices: ["/dev/gpiochip0:/dev/gpiochip0"]
    # Serial port, 3 of 3, and GPIO, 2 of 2: the host's groups. `getent group dialout gpio` shows their numbers.
    #group_add: ["${DIALOUT_GID:-20}", "${GPIO_GID:-993}"]

  mosquitto:
    <<: *service
    image: docker.io/library/eclipse-mosquitto:2.0
    entrypoint: [sh, /mosquitto/config/start.sh]
    depends_on:
      passwords: {condition: service_completed_successfully}
    environment:
      # mosquitto_pub and mosquitto_sub find their login here.
      XDG_CONFIG_HOME: /passwords/clients
    healthcheck:
      test: [CMD, mosquitto_sub, -t, $$SYS/broker/version, -E, -W, "5"]
      interval: 10s
      start_period: 30s
    ports: ["${MQTT_PORT:-1883}:1883"]
    volumes:
      - ./deploy/mosquitto:/mosquitto/config:ro
      - mosquitto-data:/mosquitto/data
      - passwords:/passwords

  # Makes the passwords at the first start, and ends.
  passwords:
    image: docker.io/library/eclipse-mosquitto:2.0
    entrypoint: [sh, /mosquitto/config/start.sh, passwords]
    network_mode: none
    volumes:
      - ./deploy/mosquitto:/mosquitto/config:ro
      - passwords:/passwords

  # A Ganitor for deploy/config/config.yaml to talk to. Remove it once you have real devices.
  simulator:
    <<: *service
    build: .
    command: [sim, ganitor, --listen, "0.0.0.0:5020"]
    read_only: true
    cap_drop: [ALL]
    healthcheck: {disable: true}

  # Started by `docker compose --profile homeassistant up`.
  homeassistant:
    <<: *service
    profiles: [homeassistant]
    image: ghcr.io/home-assistant/home-assistant:stable
    stop_grace_period: 60s
    ports: ["8123:8123"]
    volumes:
      - homeassistant:/config
      - /etc/localtime:/etc/localtime:ro

volumes:
  gateway-data:
  mosquitto-data:
  passwords:
  homeassistant:
