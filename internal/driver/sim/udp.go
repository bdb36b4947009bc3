package sim

import (
	"net"
	"sync"
	"sync/atomic"
)

type udpServer struct {
	board Board

	mu      sync.Mutex
	address string
	socket  net.PacketConn // nil while unplugged
	serving sync.WaitGroup
}

// ListenUDP serves a board at host:port as a Wi-Fi serial bridge does: all
// datagrams make one stream, and the board's bytes go to whoever sent last.
func ListenUDP(address string, board Board) (Server, error) {
	s := &udpServer{board: board, address: address}
	if err := s.Plug(); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *udpServer) Link() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return "udp://" + s.address
}

func (s *udpServer) Plug() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.socket != nil {
		return nil
	}
	socket, err := net.ListenPacket("udp", s.address)
	if err != nil {
		return err
	}
	s.socket, s.address = socket, socket.LocalAddr().String()
	s.serving.Go(func() { s.board.Serve(&udpWire{socket: socket}) })
	return nil
}

func (s *udpServer) Unplug() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.socket != nil {
		s.socket.Close()
		s.socket = nil
		s.serving.Wait()
	}
}

type udpWire struct {
	socket net.PacketConn
	peer   atomic.Pointer[net.Addr]
}

func (w *udpWire) Read(buffer []byte) (int, error) {
	n, peer, err := w.socket.ReadFrom(buffer)
	if err == nil {
		w.peer.Store(&peer)
	}
	return n, err
}

func (w *udpWire) Write(data []byte) (int, error) {
	peer := w.peer.Load()
	if peer == nil {
		return 0, net.ErrClosed
	}
	return w.socket.WriteTo(data, *peer)
}

// Close does nothing, since UDP has no connection to end.
func (w *udpWire) Close() error { return nil }
