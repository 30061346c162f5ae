//go:build !purego

package kernel

// Every arm64 CPU has NEON.
func vectorSets() []*set { return []*set{neonSet()} }

func neonSet() *set {
	return &set{
		name: "neon", block: 16, lanes: 4, dots: []dotsKernel{dots1NEON, dots2NEON, dots3NEON, dots4NEON},
		product: [...]productKernel{product1NEON, product2NEON, product3NEON, product4NEON, product5NEON, product6NEON},
		edge:    [...]productKernel{productEdge1NEON, productEdge2NEON, productEdge3NEON, productEdge4NEON, productEdge5NEON, productEdge6NEON},
		add:     addNEON, multiply: multiplyNEON, divide: divideNEON, addProduct: addProductNEON, gate: gateNEON,
		sqrt: sqrtNEON, log: logNEON, exp: expNEON, affine: affineNEON, clamp: clampNEON,
		addScaled: addScaledNEON, rotate: rotateNEON, addSquares: addSquaresGo, addDoubled: addDoubledGo,
		ratios:       [...]ratiosLoop{ratiosISNEON, ratiosKLNEON, ratiosEuclidNEON},
		markedRatios: [...]markedRatiosLoop{markedRatiosISNEON, markedRatiosKLNEON, markedRatiosEuclidNEON},
		sourceRatios: [...]sourceRatiosLoop{sourceRatiosISNEON, sourceRatiosKLNEON, sourceRatiosEuclidNEON},
	}
}
