program_file: anti-seize.ido
period: 10s
steps:
  - {wait: 4d, always: {out.1: off}}
  - name: a restart does not begin the week anew
    restart: true
    wait: 3d
    always: {out.1: off}
  - {wait: 30s, always: {out.1: on}}
  - {wait: 6d, always: {out.1: off}}
  - name: a run of its own does
    set: {in.1: on}
    expect: {out.1: on}
  - {set: {in.1: off}, wait: 7d, always: {out.1: off}}
