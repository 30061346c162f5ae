package arrayfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
)

const (
	npyMagic     = "\x93NUMPY"
	npyMaxHeader = 1 << 16
)

var (
	npyType  = regexp.MustCompile(`'descr':\s*'([<>|=])(\w+)'`)
	npyShape = regexp.MustCompile(`'shape':\s*\(([\d\sL,]*)\)`)
	npyOrder = regexp.MustCompile(`'fortran_order':\s*(True|False)`)
	digits   = regexp.MustCompile(`\d+`)
)

// NPYHeader starts a .npy file. Column-major data follows, as from AppendFloat32.
func NPYHeader(shape ...int) []byte { return npyHeader("f4", shape) }

// NPYVector returns a whole .npy file of float64 values.
func NPYVector(values []float64) []byte {
	return appendFloat64(npyHeader("f8", []int{len(values)}), values)
}

func npyHeader(t numberType, shape []int) []byte {
	var sizes strings.Builder
	for _, size := range shape {
		fmt.Fprintf(&sizes, "%d, ", size)
	}
	text := fmt.Sprintf("{'descr': '<%s', 'fortran_order': True, 'shape': (%s), }", t, sizes.String())
	const preamble, alignment = 10, 64
	text += strings.Repeat(" ", alignment-1-(preamble+len(text))%alignment) + "\n"
	return append(binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(text))), text...)
}

func readNPY(r io.Reader) (Array, error) {
	header, err := readNPYHeader(r)
	if err != nil {
		return Array{}, err
	}
	kind, sizes, fortran := npyType.FindStringSubmatch(header), npyShape.FindStringSubmatch(header), npyOrder.FindStringSubmatch(header)
	if kind == nil || sizes == nil || fortran == nil {
		return Array{}, errors.New("the file does not hold a plain array of numbers; save one with numpy.save")
	}
	var array Array
	for _, text := range digits.FindAllString(sizes[1], -1) {
		size, _ := strconv.Atoi(text) // an overflow gives the largest int, refused below
		array.Shape = append(array.Shape, size)
	}
	n, err := elements(array.Shape, MaxElements)
	if err != nil {
		return Array{}, err
	}
	var order binary.ByteOrder = binary.LittleEndian
	if kind[1] == ">" {
		order = binary.BigEndian
	}
	array.Data, err = readNumbers(r, numberType(kind[2]), order, n)
	if err != nil {
		return Array{}, err
	}
	if fortran[1] == "False" {
		array.Data = columnMajor(array.Data, array.Shape)
	}
	return array, nil
}

func readNPYHeader(r io.Reader) (string, error) {
	var preamble [12]byte // magic, version, and a length of two bytes in version 1, later four
	if _, err := io.ReadFull(r, preamble[:10]); err != nil {
		return "", err
	}
	if preamble[6] > 1 {
		if _, err := io.ReadFull(r, preamble[10:]); err != nil {
			return "", err
		}
	}
	length := binary.LittleEndian.Uint32(preamble[8:])
	if length > npyMaxHeader {
		return "", errors.New("the .npy header is damaged")
	}
	header := make([]byte, length)
	_, err := io.ReadFull(r, header)
	return string(header), err
}

// columnMajor reorders data in which the last index runs fastest.
func columnMajor(data []float32, shape []int) []float32 {
	strides := make([]int, len(shape))
	for axis, stride := 0, 1; axis < len(shape); axis++ {
		strides[axis] = stride
		stride *= shape[axis]
	}
	dst := make([]float32, len(data))
	index, at := make([]int, len(shape)), 0
	for _, v := range data {
		dst[at] = v
		for axis := len(shape) - 1; axis >= 0; axis-- {
			index[axis]++
			at += strides[axis]
			if index[axis] < shape[axis] {
				break
			}
			at -= strides[axis] * shape[axis]
			index[axis] = 0
		}
	}
	return dst
}
