//go:build !unix

package sim

// ListenPTY serves the board on a TCP port, as a serial server would: this system has no ptys.
func ListenPTY(_ string, board Board) (Server, error) { return ListenTCP("127.0.0.1:0", board) }
