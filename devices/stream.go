package devices

import "io"

// StartStop returns the device that has start-stop framing on a stream: a serial port, or a TCP
// connection to the terminal server that has one.
func StartStop(stream io.ReadWriteCloser) Device {
	return &startStop{ReadWriteCloser: stream, buffer: make([]byte, 4096)}
}

type startStop struct {
	io.ReadWriteCloser
	deframer      Deframer
	buffer, input []byte
	output        []byte
}

func (s *startStop) ReadFrame() (frame []byte, err error) {
	for frame == nil && err == nil {
		if len(s.input) == 0 {
			n, err := s.Read(s.buffer)
			if s.input = s.buffer[:n]; n == 0 && err != nil {
				return nil, err
			}
		}
		frame, s.input, err = s.deframer.Next(s.input)
	}
	return frame, err
}

func (s *startStop) WriteFrame(frame []byte) error {
	s.output = AppendFrame(s.output[:0], frame)
	_, err := s.Write(s.output)
	return err
}

// synchronous is a device whose hardware does the framing, so that each read and write is one frame.
type synchronous struct {
	io.ReadWriteCloser
	buffer [MaxFrame + 1]byte
}

func (s *synchronous) ReadFrame() ([]byte, error) {
	n, err := s.Read(s.buffer[:])
	if n > MaxFrame {
		return nil, damaged("length", "more than %d octets", MaxFrame)
	}
	return s.buffer[:n], err
}

func (s *synchronous) WriteFrame(frame []byte) error {
	_, err := s.Write(frame)
	return err
}
