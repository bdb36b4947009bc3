# yaml-language-server: $schema=/usr/share/iogateway/config.schema.json
#
# Saving this file reloads the gateway. Check it with: sudo gateway check -c /etc/iogateway/config.yaml
# There is more in /usr/share/doc/iogateway/config.example.yaml.
name: iogateway
data_dir: /var/lib/iogateway

# Name your broker here. Without one, the gateway runs its own on 127.0.0.1:1883.
#mqtt:
#  url: mqtt://127.0.0.1:1883
#  username: gateway
#  password_file: mqtt.secret

# This opens the console to the network. Its password is then in /var/lib/iogateway/console.password.
#http:
#  listen: 0.0.0.0:8080

# `gateway scan` prints a `devices:` block to put here.
