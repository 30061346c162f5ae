package completion

import (
	"bytes"
	_ "embed" // the weights
	"encoding/binary"
	"fmt"
	"sync"

	"stemsketch/engine/internal/model/nn"
)

// Network is the model's layers and weights. It is safe for concurrent use, each user with a graph.
type Network struct {
	nn.Weights
	trunk trunk
	head  head
}

// NewNetwork has weights of zero.
func NewNetwork() *Network {
	n := &Network{}
	n.trunk, n.head = newTrunk(builder{&n.Weights}), newHead(builder{&n.Weights})
	return n
}

// Marshal gives the weights as little-endian float32.
func (n *Network) Marshal() []byte {
	data, _ := binary.Append(nil, binary.LittleEndian, n.Values)
	return data
}

// Unmarshal takes what Marshal gave.
func (n *Network) Unmarshal(data []byte) error {
	if len(data) != 4*len(n.Values) {
		return fmt.Errorf("%d bytes of weights do not fit a network of %d: train it again with `make model`", len(data), 4*len(n.Values))
	}
	return binary.Read(bytes.NewReader(data), binary.LittleEndian, n.Values)
}

//go:embed weights.bin
var shipped []byte

// Trained is the network with the weights that are built in.
var Trained = sync.OnceValues(func() (*Network, error) {
	n := NewNetwork()
	return n, n.Unmarshal(shipped)
})
