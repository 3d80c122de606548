// Package digest names content by its hash.
package digest

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
)

// Sum is the first half of a SHA-256. In text and JSON it is 32 hexadecimal digits.
type Sum [16]byte

// Bytes returns the sum of data.
func Bytes(data []byte) Sum {
	full := sha256.Sum256(data)
	return Sum(full[:16])
}

// Concat returns the sum of the parts joined end to end.
func Concat(parts ...[]byte) Sum {
	hash := sha256.New()
	for _, part := range parts {
		hash.Write(part)
	}
	return Sum(hash.Sum(nil))
}

// Of returns the sum of the JSON form of its arguments, which must have one.
func Of(parts ...any) Sum {
	data, err := json.Marshal(parts)
	if err != nil {
		panic(fmt.Sprintf("digest: %v", err))
	}
	return Bytes(data)
}

// Uint64 returns the leading bytes as a number, for seeds and for cutting chunks.
func (s Sum) Uint64() uint64 { return binary.BigEndian.Uint64(s[:]) }

func (s Sum) String() string { return hex.EncodeToString(s[:]) }

// MarshalText implements encoding.TextMarshaler.
func (s Sum) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, s[:]), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (s *Sum) UnmarshalText(text []byte) error {
	if len(text) == 2*len(s) {
		if _, err := hex.Decode(s[:], text); err == nil {
			return nil
		}
	}
	return fmt.Errorf("%.40q is not a digest of 32 hexadecimal digits", text)
}
