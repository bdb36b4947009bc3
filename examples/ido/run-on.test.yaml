program_file: run-on.ido
steps:
  - {wait: 1m, always: {out.1: off}}
  - {set: {in.1: on}, wait: 1h, always: {out.1: on}}
  - {set: {in.1: off}, wait: 2m, always: {out.1: on}}
  - name: the time runs on through a restart
    restart: 1m
    wait: 2m
    always: {out.1: on}
  - expect: {out.1: off}
