package lanes

// These kernels work on one symmetric matrix in each lane. A matrix is packed: it holds the rows of its lower
// triangle, one after another.

// Row returns where row i of a packed matrix starts, which is also the size of a matrix of i rows.
func Row(i int) int { return i * (i + 1) / 2 }

// Reflect replaces the leading n rows of a matrix A by those of HAH, for the Householder reflection H = I - uuᵀ.
// u has at most n entries, and zeros stand for the rest. work is as long as u.
func Reflect(matrix []V, n int, u, work []V) {
	_ = matrix[Row(len(u)):Row(n):len(matrix)]
	reflect(matrix, u, work[:len(u)], n-len(u))
}

func reflectGo(matrix, u, p []V, extra int) {
	for i := range u {
		row := matrix[Row(i):]
		for l := range Width {
			sum := float64(u[i][l] * row[i][l])
			for j := range i {
				sum += float64(row[j][l] * u[j][l])
				p[j][l] += float64(row[j][l] * u[i][l])
			}
			p[i][l] = sum
		}
	}
	var along V
	dotGo(u, p, &along)
	for i := range u {
		for l := range Width {
			p[i][l] = float64(along[l]*0.5*u[i][l]) - p[i][l]
		}
		row := matrix[Row(i):]
		for j := range i + 1 {
			for l := range Width {
				row[j][l] += float64(u[i][l]*p[j][l]) + float64(p[i][l]*u[j][l])
			}
		}
	}
	for i := len(u); i < len(u)+extra; i++ {
		row := matrix[Row(i):][:len(u)]
		var sum V
		dotGo(row, u, &sum)
		for j := range row {
			for l := range Width {
				row[j][l] -= float64(sum[l] * u[j][l])
			}
		}
	}
}

// Poles is the number of inverses that [AddInverses] adds at once.
const Poles = 8

// InverseWork returns the size of the workspace of [AddInverses] for n rows.
func InverseWork(n int) int { return 2 * Poles * (n + 1) }

// AddInverses adds weights[j] (T + shifts[j] I)⁻¹ to a matrix, for every j. T is tridiagonal, with beside[i] between
// rows i and i+1, and each shifted T is positive definite. The last entry of beside may be any finite number.
func AddInverses(matrix, diagonal, beside, work []V, shifts, weights *[Poles]float64) {
	n := len(diagonal)
	clear(work[InverseWork(n-1):InverseWork(n)])
	addInverses(matrix[:Row(n)], diagonal, beside[:n], work, shifts, weights)
}

// addInversesGo factors each shifted matrix as LDLᵀ. For every row, work holds the negated entries of L, and then
// the weighted diagonals of the inverses. Any other entry of an inverse is the one to its right times that of L.
func addInversesGo(matrix, diagonal, beside, work []V, shifts, weights *[Poles]float64) {
	const stride = 2 * Poles
	for l := range Width {
		var state [Poles]float64
		for i := range diagonal {
			for j, carry := range state {
				inverse := 1 / (shifts[j] + diagonal[i][l] + carry)
				factor := -(inverse * beside[i][l])
				state[j] = float64(factor * beside[i][l])
				work[i*stride+j][l], work[i*stride+Poles+j][l] = factor, inverse*weights[j]
			}
		}
		for i := len(diagonal) - 1; i >= 0; i-- {
			row := work[i*stride:]
			for j := range state {
				state[j] = float64(row[j][l]*row[j][l]*row[3*Poles+j][l]) + row[Poles+j][l]
				row[Poles+j][l] = state[j]
			}
			for k := i; k >= 0; k-- {
				for j := 0; j < Poles && k < i; j++ {
					state[j] = float64(state[j] * work[k*stride+j][l])
				}
				low, high := (state[0]+state[1])+(state[2]+state[3]), (state[4]+state[5])+(state[6]+state[7])
				matrix[Row(i)+k][l] += low + high
			}
		}
	}
}
