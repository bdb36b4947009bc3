module iogateway/bench

go 1.26.0
