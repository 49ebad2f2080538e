package replay

import "io"

// aheadOrders is how many orders are read before they are needed.
const aheadOrders = 256

// ReadAhead reads the orders in a goroutine, so that a player's turn seldom waits for the disk. It returns
// a Config.Next, and what ends the reading.
func (p *Plan) ReadAhead() (next func() (*Order, error), stop func()) {
	orders, stopped := make(chan *Order, aheadOrders), make(chan struct{})
	end := io.EOF
	go func() {
		defer close(orders)
		for o, err := range p.all() {
			if err != nil {
				end = err
				return
			}
			select {
			case orders <- o:
			case <-stopped:
				return
			}
		}
	}()
	return func() (*Order, error) {
		if o, ok := <-orders; ok {
			return o, nil
		}
		return nil, end
	}, func() { close(stopped) }
}
