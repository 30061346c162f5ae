package completion

import (
	_ "embed" // the weights
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"sync"

	"stemsketch/engine/internal/model/nn"
)

// Network is the model's layers and weights. It is safe for concurrent use, each user with a graph.
type Network struct {
	nn.Weights
	Steps int // of training that the weights have had
	trunk trunk
	head  head
}

// NewNetwork has weights of zero.
func NewNetwork() *Network {
	n := &Network{}
	n.Values = make([]float32, 0, len(separationWeights)/2) // room for all, or each new layer would copy the rest
	n.trunk, n.head = newTrunk(builder{weights: &n.Weights}), newHead(builder{weights: &n.Weights})
	return n
}

// Marshal gives the steps as 32 bits, and for each layer the size of its largest weight as a
// float32 and then its weights and biases as 16-bit parts of that. All is little-endian.
func (n *Network) Marshal() []byte {
	data := binary.LittleEndian.AppendUint32(nil, uint32(n.Steps))
	for _, layer := range n.Layers {
		values := layer.Values()
		largest := max(slices.Max(values), -slices.Min(values), 1e-9)
		data = binary.LittleEndian.AppendUint32(data, math.Float32bits(largest))
		for _, x := range values {
			data = binary.LittleEndian.AppendUint16(data, uint16(int16(math.Round(float64(x/largest*math.MaxInt16)))))
		}
	}
	return data
}

// Unmarshal takes what Marshal gave.
func (n *Network) Unmarshal(data []byte) error {
	if size := 4 + 4*len(n.Layers) + 2*len(n.Values); len(data) != size {
		return fmt.Errorf("%d bytes of weights do not fit a network that needs %d: train it again with `make model`", len(data), size)
	}
	n.Steps, data = int(binary.LittleEndian.Uint32(data)), data[4:]
	for _, layer := range n.Layers {
		values, unit := layer.Values(), math.Float32frombits(binary.LittleEndian.Uint32(data))/math.MaxInt16
		for i := range values {
			values[i] = unit * float32(int16(binary.LittleEndian.Uint16(data[4+2*i:])))
		}
		data = data[4+2*len(values):]
	}
	return nil
}

var (
	//go:embed separation.bin
	separationWeights []byte
	//go:embed removal.bin
	removalWeights []byte
	//go:embed long-removal.bin
	longRemovalWeights []byte
)

// The network with the weights that are built in.
var (
	// ForSeparation completes sketches, mends leaks, detects sounds and takes out reverberation.
	ForSeparation = builtIn(separationWeights)
	// ForRemoval finds the one sound under a Remove mark. That mark says where a sound may be, and not what it is
	// like, and a network that had to read both sorts of mark did this job worse.
	ForRemoval = builtIn(removalWeights)
	// ForLongRemoval does so under a mark of seconds, whose sound may go on beyond it. Weights that had learned both
	// took less of some short sounds.
	ForLongRemoval = builtIn(longRemovalWeights)
)

func builtIn(weights []byte) func() (*Network, error) {
	return sync.OnceValues(func() (*Network, error) {
		n := NewNetwork()
		return n, n.Unmarshal(weights)
	})
}
