package sim

import (
	"context"
	"net"
	"sync"
)

type tcpServer struct {
	board Board

	mu      sync.Mutex
	address string
	stop    context.CancelFunc // nil while unplugged
	serving sync.WaitGroup
}

// ListenTCP serves a board at host:port. Port 0 picks a free one.
func ListenTCP(address string, board Board) (Server, error) {
	s := &tcpServer{board: board, address: address}
	if err := s.Plug(); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *tcpServer) Link() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return "tcp://" + s.address
}

func (s *tcpServer) Plug() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stop != nil {
		return nil
	}
	listener, err := net.Listen("tcp", s.address)
	if err != nil {
		return err
	}
	plugged, unplug := context.WithCancel(context.Background())
	s.address = listener.Addr().String()
	s.stop = func() { listener.Close(); unplug() }
	s.serving.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			s.serving.Go(func() {
				defer conn.Close()
				defer context.AfterFunc(plugged, func() { conn.Close() })()
				s.board.Serve(conn)
			})
		}
	})
	return nil
}

func (s *tcpServer) Unplug() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stop != nil {
		s.stop()
		s.stop = nil
		s.serving.Wait()
	}
}
