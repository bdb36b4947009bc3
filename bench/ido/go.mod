module iogateway/bench/ido

go 1.26.0

require iogateway v0.0.0

require (
	github.com/expr-lang/expr v1.18.2
	golang.org/x/text v0.45.0 // indirect
)

replace iogateway => ../..
