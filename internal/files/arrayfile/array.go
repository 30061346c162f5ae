// Package arrayfile reads and writes numeric arrays as NumPy (.npy) and MATLAB
// version 5 (.mat) files. Arrays are column-major: the first index runs fastest.
//
// npyio reads the headers of .npy files and writes vectors. The numbers of both formats are streamed here, because
// npyio holds a whole array, which for an hour's masks is gigabytes, and allocates whatever size a header claims.
package arrayfile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
)

// MaxElements is the most numbers that are read from one file.
const MaxElements = 1 << 29

// An Array is real numbers of any stored type, or a list of texts.
type Array struct {
	Name  string // empty in a .npy file
	Shape []int
	Data  []float32 // column-major
	Text  []string  // instead of Data: a MATLAB cell array of strings, or the rows of a char array
}

var errCutShort = errors.New("the file is cut short")

// Read returns the arrays of a .npy file (one) or a .mat file, told apart by
// content. MATLAB variables that are neither real arrays nor text are left out.
func Read(path string) ([]Array, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	arrays, err := decode(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return arrays, nil
}

func decode(file io.Reader) ([]Array, error) {
	r := bufio.NewReaderSize(file, 1<<16)
	head, _ := r.Peek(matHeaderSize)
	var arrays []Array
	var err error
	switch {
	case bytes.HasPrefix(head, []byte(npyMagic)):
		arrays = make([]Array, 1)
		arrays[0], err = readNPY(r)
	case bytes.HasPrefix(head, []byte("MATLAB 7.3")):
		err = errors.New("a MATLAB 7.3 file cannot be read; save it with -v7")
	case len(head) == matHeaderSize && (bytes.HasSuffix(head, []byte("IM")) || bytes.HasSuffix(head, []byte("MI"))):
		arrays, err = readMAT(r)
	default:
		err = errors.New("this is not a .npy or .mat file; write it with numpy.save, or with MATLAB's save -v7")
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errCutShort
	}
	return arrays, err
}

// elements returns the product of shape, refusing more than limit.
func elements(shape []int, limit int) (int, error) {
	n := 1
	for _, size := range shape {
		if size < 0 || size > limit || n*size > limit {
			return 0, fmt.Errorf("an array of shape %v is too large; the limit is %d numbers a file", shape, MaxElements)
		}
		n *= size
	}
	return n, nil
}

// A numberType is how one number is stored, named as NumPy does: "f4", "u1".
type numberType string

// converter returns the size of a number and its reader, or 0 for an unknown type.
func (t numberType) converter(order binary.ByteOrder) (int, func([]byte) float32) {
	switch t {
	case "b1", "u1":
		return 1, func(b []byte) float32 { return float32(b[0]) }
	case "i1":
		return 1, func(b []byte) float32 { return float32(int8(b[0])) }
	case "u2":
		return 2, func(b []byte) float32 { return float32(order.Uint16(b)) }
	case "i2":
		return 2, func(b []byte) float32 { return float32(int16(order.Uint16(b))) }
	case "u4":
		return 4, func(b []byte) float32 { return float32(order.Uint32(b)) }
	case "i4":
		return 4, func(b []byte) float32 { return float32(int32(order.Uint32(b))) }
	case "u8":
		return 8, func(b []byte) float32 { return float32(order.Uint64(b)) }
	case "i8":
		return 8, func(b []byte) float32 { return float32(int64(order.Uint64(b))) }
	case "f4":
		return 4, func(b []byte) float32 { return math.Float32frombits(order.Uint32(b)) }
	case "f8":
		return 8, func(b []byte) float32 { return float32(math.Float64frombits(order.Uint64(b))) }
	}
	return 0, nil
}

// readNumbers grows its result as data arrives, so a false header costs nothing.
func readNumbers(r io.Reader, t numberType, order binary.ByteOrder, n int) ([]float32, error) {
	size, convert := t.converter(order)
	if size == 0 {
		return nil, fmt.Errorf("numbers of type %q cannot be read; save the array as float32", t)
	}
	var numbers []float32
	buffer := make([]byte, min(n, 8192)*size)
	for len(numbers) < n {
		block := buffer[:min(len(buffer), (n-len(numbers))*size)]
		if _, err := io.ReadFull(r, block); err != nil {
			return nil, err
		}
		for ; len(block) > 0; block = block[size:] {
			numbers = append(numbers, convert(block))
		}
	}
	return numbers, nil
}

// AppendFloat32 appends values as the headers of this package declare them.
func AppendFloat32(dst []byte, values []float32) []byte {
	dst, _ = binary.Append(dst, binary.LittleEndian, values) // it fails only for other types
	return dst
}
