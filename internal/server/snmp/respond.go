package snmp

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"

	"github.com/gosnmp/gosnmp"
)

// maxVariables is more than maxMessage can hold, at 13 bytes or more for each that exists.
const maxVariables = 110

// respond gives the encoded answer to a request (RFC 3416, and 3584 for v1), or nil where none is due.
func respond(request *gosnmp.SnmpPacket, v *view) []byte {
	v1 := request.Version == gosnmp.Version1
	var lookUp func(name string) gosnmp.SnmpPDU
	switch request.PDUType {
	case gosnmp.GetRequest:
		lookUp = v.get
	case gosnmp.GetNextRequest:
		lookUp = v.next
	case gosnmp.GetBulkRequest:
		if v1 {
			return nil
		}
		return respondInBulk(request, v)
	case gosnmp.SetRequest:
		if v1 {
			return refuse(request, gosnmp.NoSuchName, 1)
		}
		return refuse(request, gosnmp.NoAccess, 1)
	default:
		return nil
	}

	if len(request.Variables) > maxVariables {
		return refuse(request, gosnmp.TooBig, 0)
	}
	var variables []gosnmp.SnmpPDU
	for i, asked := range request.Variables {
		found := lookUp(asked.Name)
		if v1 && found.Value == nil {
			return refuse(request, gosnmp.NoSuchName, uint8(i+1))
		}
		variables = append(variables, found)
	}
	if answer := encode(request, gosnmp.NoError, 0, variables); answer != nil {
		return answer
	}
	return refuse(request, gosnmp.TooBig, 0)
}

// respondInBulk gives as much as fits.
func respondInBulk(request *gosnmp.SnmpPacket, v *view) []byte {
	asked := request.Variables[:min(len(request.Variables), maxVariables)]
	once := min(int(request.NonRepeaters), len(asked))
	var variables []gosnmp.SnmpPDU
	for _, variable := range asked[:once] {
		variables = append(variables, v.next(variable.Name))
	}
	row := asked[once:]
	goesOn := func(variable gosnmp.SnmpPDU) bool { return variable.Type != gosnmp.EndOfMibView }
	for left := request.MaxRepetitions; left > 0 && len(variables) < maxVariables && slices.ContainsFunc(row, goesOn); left-- {
		for _, variable := range row {
			variables = append(variables, v.next(variable.Name))
		}
		row = variables[len(variables)-len(row):]
	}
	for ; ; variables = variables[:len(variables)*7/8] {
		if answer := encode(request, gosnmp.NoError, 0, variables); answer != nil || len(variables) == 0 {
			return answer
		}
	}
}

// refuse repeats the names that were asked for, where they fit.
func refuse(request *gosnmp.SnmpPacket, status gosnmp.SNMPError, index uint8) []byte {
	var names []gosnmp.SnmpPDU
	for _, asked := range request.Variables {
		names = append(names, gosnmp.SnmpPDU{Name: asked.Name, Type: gosnmp.Null})
	}
	if answer := encode(request, status, index, names); answer != nil && status != gosnmp.TooBig {
		return answer
	}
	return encode(request, gosnmp.TooBig, 0, nil)
}

// encode gives nil for an answer that is too big.
func encode(request *gosnmp.SnmpPacket, status gosnmp.SNMPError, index uint8, variables []gosnmp.SnmpPDU) []byte {
	answer := gosnmp.SnmpPacket{
		Version: request.Version, Community: request.Community, PDUType: gosnmp.GetResponse,
		RequestID: request.RequestID, Error: status, ErrorIndex: index, Variables: variables,
	}
	// A request id may be negative, which gosnmp cannot write. It writes a stand-in of the same length.
	negative := request.RequestID > math.MaxInt32
	if negative {
		answer.RequestID = math.MaxInt32
	}
	encoded, err := answer.MarshalMsg()
	if err != nil || len(encoded) > maxMessage {
		return nil
	}
	if negative {
		return bytes.Replace(encoded, []byte{2, 4, 0x7F, 0xFF, 0xFF, 0xFF}, binary.BigEndian.AppendUint32([]byte{2, 4}, request.RequestID), 1)
	}
	return encoded
}
