//go:build interop && linux

package interop

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spbridge/spbridge/internal/proctest"
)

// agreed pairs Wireshark's fields with the paths in our JSON that have the same values.
var agreed = [][2]string{
	{"m3ua.message_class", "m3ua.message_class"}, {"m3ua.message_type", "m3ua.message_type"},
	{"m2ua.message_class", "m2ua.message_class"}, {"m2ua.message_type", "m2ua.message_type"},
	{"sua.message_class", "sua.message_class"}, {"sua.message_type", "sua.message_type"},
	{"iua.message_class", "iua.message_class"}, {"iua.message_type", "iua.message_type"},
	{"m2pa.type", "m2pa.message_type"}, {"m2pa.fsn", "m2pa.fsn"}, {"m2pa.bsn", "m2pa.bsn"},
	{"iua.dlci_tei", "iua.tei"}, {"iua.dlci_sapi", "iua.sapi"},
	{"sua.destination.ssn", "sua.called.ssn"}, {"sua.source.ssn", "sua.calling.ssn"},
	{"sua.destination.point_code", "sua.called.pc"}, {"sua.source.point_code", "sua.calling.pc"},
	{"mtp3.opc", "mtp3.opc"}, {"mtp3.dpc", "mtp3.dpc"},
	{"sccp.called.ssn", "sccp.called.ssn"}, {"sccp.calling.ssn", "sccp.calling.ssn"},
	{"sccp.called.pc", "sccp.called.pc"}, {"sccp.calling.pc", "sccp.calling.pc"},
	{"sccp.called.digits", "sccp.called.title.digits"}, {"sccp.calling.digits", "sccp.calling.title.digits"},
	{"sccpmg.ssn", "scmg.ssn"}, {"sccpmg.pc", "scmg.pc"},
	{"tcap.otid", "tcap.otid"}, {"tcap.dtid", "tcap.dtid"},
	{"x25.p_r", "x25.pr"}, {"x25.p_s", "x25.ps"}, {"x25.calling_address", "x25.calling"}, {"lapb.control.n_s", "lapb.ns"},
}

// decoded holds a capture's messages by their frame.
type decoded map[string][]map[string]any

func decodeFile(t *testing.T, file string) (frames decoded, standard string) {
	t.Helper()
	output, err := exec.CommandContext(t.Context(), binary, "decode", "--json", file).Output()
	check(t, err)
	frames, standard = decoded{}, "ITU"
	for line := range bytes.Lines(output) {
		var message map[string]any
		d := json.NewDecoder(bytes.NewReader(line))
		d.UseNumber()
		check(t, d.Decode(&message))
		frame := lookUp(message, "frame")
		if frames[frame] = append(frames[frame], message); lookUp(message, "mtp3.variant") == "ttc" {
			standard = "Japan"
		}
	}
	return frames, standard
}

func lookUp(value any, path string) string {
	for key := range strings.SplitSeq(path, ".") {
		object, _ := value.(map[string]any)
		if value = object[key]; value == nil {
			return ""
		}
	}
	return fmt.Sprint(value)
}

func (d decoded) values(frame, path string) (values []string) {
	for _, message := range d[frame] {
		if value := lookUp(message, path); value != "" {
			values = append(values, value)
		}
	}
	return values
}

var transactionTypes = []string{"begin", "continue", "end", "abort", "unidirectional"}

// wiresharksFrames returns each frame's values by their field.
func wiresharksFrames(c capture) (frames []map[string][]string) {
	fields := []string{"frame.number", "sctp.data_tsn_raw", "sctp.data_e_bit"}
	for _, pair := range agreed {
		fields = append(fields, pair[0])
	}
	for _, kind := range transactionTypes {
		fields = append(fields, "tcap."+kind+"_element")
	}
	for _, line := range c.fields("frame", fields...) {
		frame := map[string][]string{}
		for i, values := range strings.Split(line, " ") {
			frame[fields[i]] = strings.FieldsFunc(values, func(r rune) bool { return r == ',' })
		}
		for _, ssn := range []string{"sccp.called.ssn", "sccp.calling.ssn"} { // zero is none
			frame[ssn] = slices.DeleteFunc(frame[ssn], func(s string) bool { return s == "0" })
		}
		for _, values := range [][]string{frame["iua.dlci_tei"], frame["iua.dlci_sapi"]} { // in hex
			for i, value := range values {
				n, err := strconv.ParseUint(value, 0, 8)
				check(c.T, err)
				values[i] = fmt.Sprint(n)
			}
		}
		frames = append(frames, frame)
	}
	return frames
}

// agreeWithWireshark compares every frame, with tshark set to the standard that decode has detected.
func agreeWithWireshark(t *testing.T, file string) (ours decoded, standard string) {
	t.Helper()
	settings := t.TempDir() // without these, Wireshark stops short of X.25 on IUA and of TCAP on SUA
	check(t, os.WriteFile(filepath.Join(settings, "preferences"), []byte("iua.use_gsm_sapi_values: FALSE\ntcap.ssn: 244\n"), 0o600))
	t.Setenv("WIRESHARK_CONFIG_DIR", settings)
	ours, standard = decodeFile(t, file)
	for _, theirs := range wiresharksFrames(capture{t, file, standard}) {
		frame := theirs["frame.number"][0]
		for _, pair := range agreed {
			if got, want := ours.values(frame, pair[1]), theirs[pair[0]]; !slices.Equal(got, want) {
				t.Errorf("frame %s: %s is %q, where tshark has %q", frame, pair[1], got, want)
			}
		}
		for _, kind := range transactionTypes {
			got := slices.DeleteFunc(ours.values(frame, "tcap.type"), func(s string) bool { return s != kind })
			if want := theirs["tcap."+kind+"_element"]; len(got) != len(want) {
				t.Errorf("frame %s: %d of %s, where tshark has %d", frame, len(got), kind, len(want))
			}
		}
		for i, tsn := range theirs["sctp.data_tsn_raw"] {
			if theirs["sctp.data_e_bit"][i] == "1" && !slices.Contains(ours.values(frame, "sctp.tsn"), tsn) {
				t.Errorf("frame %s: the message with TSN %s is missing", frame, tsn)
			}
		}
	}
	return ours, standard
}

func TestDecodeAgreesWithWiresharkOnPublicCaptures(t *testing.T) {
	folder := os.Getenv("SPBRIDGE_CAPTURES")
	if folder == "" {
		t.Skip("SPBRIDGE_CAPTURES is not set")
	}
	need(t, "tshark")
	files, err := filepath.Glob(filepath.Join(folder, "*.*cap*"))
	if check(t, err); len(files) == 0 {
		t.Fatal("no captures in", folder)
	}
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			if ours, _ := agreeWithWireshark(t, file); len(ours) == 0 {
				t.Error("no messages")
			}
		})
	}
}

func TestDecodeAgreesWithWiresharkOnTheDemo(t *testing.T) {
	need(t, "tshark")
	for variant, want := range map[string]string{"ttc": "Japan", "itu": "ITU"} {
		for _, way := range [][2]string{{"xot", "m3ua"}, {"serial", "m3ua"}, {"iua", "m2pa"}, {"xot", "m2ua"}, {"xot", "sua"}} {
			line, protocol := way[0], way[1]
			t.Run(variant+" "+line+" "+protocol, func(t *testing.T) {
				file := filepath.Join(t.TempDir(), "demo.pcapng")
				proctest.Start(t, binary, "demo", "--variant", variant, "--line", line, "--protocol", protocol, "--trace", file).Expect(0, "")
				ours, standard := agreeWithWireshark(t, file)
				if standard != want && protocol != "sua" { // which has no routing label
					t.Errorf("the variant was taken for %s", standard)
				}
				for frame := range ours {
					if problem := append(ours.values(frame, "error"), ours.values(frame, "warning")...); problem != nil {
						t.Errorf("frame %s: %s", frame, problem)
					}
				}
			})
		}
	}
}
