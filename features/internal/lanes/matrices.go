package lanes

// These kernels work on one matrix, whose rows run along the lanes.

// Outer sets dst[i][j] to the sum over t of a[t][i] * b[t][j], over the length of a.
func Outer(dst *[Width]V, a, b []V) { outer(a, b[:len(a)], dst) }

// OuterPair is [Outer] of a with b and with c, in less time.
func OuterPair(dst *[2][Width]V, a, b, c []V) { outerPair(a, b[:len(a)], c[:len(a)], dst) }

// SubtractOuter sets dst to from less the [Outer] of a and b. It may work in place.
func SubtractOuter(dst, from *[Width]V, a, b []V) { subtractOuter(a, b[:len(a)], from, dst) }

// Transpose sets dst[j*stride][i] to tile[i][j].
func Transpose(dst []V, stride int, tile *[Width]V) {
	for j := range Width {
		row := &dst[j*stride]
		row[0], row[1], row[2], row[3] = tile[0][j], tile[1][j], tile[2][j], tile[3][j]
		row[4], row[5], row[6], row[7] = tile[4][j], tile[5][j], tile[6][j], tile[7][j]
	}
}

// AddOuter adds column[i] * row[j] to matrix[i*stride+j]. Neither column nor row is empty.
func AddOuter(matrix []V, stride int, column []float64, row []V) {
	addOuter(matrix[:(len(column)-1)*stride+len(row)], stride, column, row)
}

// AddUpper is like [AddOuter], but leaves out the Vs below the diagonal that ends in the matrix's last entry.
// The column is at most as long as the lanes of the row, and longer than those of all its Vs but one.
func AddUpper(matrix []V, stride int, column []float64, row []V) {
	addUpper(matrix[:(len(column)-1)*stride+len(row)], stride, column, row, len(column)-(len(row)-1)*Width)
}

// Substitute is a step of solving a triangular system for several targets. It sets x to the target, less the sum of
// weights[j] times row j of later, times inverse. The rows of later are as long as x.
func Substitute(x, later, target []V, weights []float64, inverse float64) {
	substitute(x, later[:len(weights)*len(x)], target[:len(x)], weights, inverse)
}

func outerGo(a, b []V, dst *[Width]V) {
	for i := range dst {
		var s0, s1, s2, s3, s4, s5, s6, s7 float64
		for t := range a {
			u, v := a[t][i], &b[t]
			s0, s1, s2, s3 = s0+float64(u*v[0]), s1+float64(u*v[1]), s2+float64(u*v[2]), s3+float64(u*v[3])
			s4, s5, s6, s7 = s4+float64(u*v[4]), s5+float64(u*v[5]), s6+float64(u*v[6]), s7+float64(u*v[7])
		}
		dst[i] = V{s0, s1, s2, s3, s4, s5, s6, s7}
	}
}

func addOuterGo(matrix []V, stride int, column []float64, row []V) {
	for i, u := range column {
		entries := Flat(matrix[i*stride:][:len(row)])
		for j, v := range Flat(row) {
			entries[j] += float64(u * v)
		}
	}
}

func outerPairGo(a, b, c []V, dst *[2][Width]V) {
	outerGo(a, b, &dst[0])
	outerGo(a, c, &dst[1])
}

func subtractOuterGo(a, b []V, from, dst *[Width]V) {
	var sums [Width]V
	outerGo(a, b, &sums)
	for i := range sums {
		for j, sum := range &sums[i] {
			dst[i][j] = from[i][j] - sum
		}
	}
}

func addUpperGo(matrix []V, stride int, column []float64, row []V, first int) {
	for j := range row {
		addOuterGo(matrix[j:], stride, column[:first+j*Width], row[j:j+1])
	}
}

func substituteGo(x, later, target []V, weights []float64, inverse float64) {
	clear(x)
	sums := Flat(x)
	combineGo(sums, Flat(later), len(sums), weights)
	for i, v := range Flat(target) {
		sums[i] = (v - sums[i]) * inverse
	}
}
