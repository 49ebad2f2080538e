package ase

import "slices"

const chargeTypeTag Tag = 0x9F61

// The values of Charge Information Type that select a format (§4.2.97).
const (
	flexibleCharging   = 0x02
	chargeRateTransfer = 0xFE
)

var chargeTypeCodes = codeNames{flexibleCharging: "flexible_charging", chargeRateTransfer: "charge_rate_transfer"}

// chargingModeLayout is figure 4-18.
var chargingModeLayout = layout{packed(
	indicator("nsp_state", "normal", "abnormal"), indicator("immediate_advice", "yes", "no"), spare(2),
	bitsOf("charging_mode", 4, codeNames{
		1: "free_at_ls", 2: "calling_user", 3: "host", 4: "free_at_nsp", 5: "ordinary_at_ls", 6: "destination_change",
	})).asPrincipal()}

// eitherCharge is Charge Information, whose two formats another parameter tells apart (§4.2.19).
// Without that one the first octet decides, as the codes that the formats define for it do not overlap.
type eitherCharge struct{ chargeType uint8 }

func (s eitherCharge) decode(content []byte) (Value, error) {
	inferred := s.chargeType != flexibleCharging && len(content) > 0 && content[0] >= bit8
	if s.chargeType == chargeRateTransfer || inferred {
		return rateTransferLayout.decode(content)
	}
	return flexibleChargeLayout.decode(content)
}

func (eitherCharge) encode(b []byte, v Value) ([]byte, error) {
	_, unit := v.Field("unit")
	if _, rates := v.Field("rates"); unit || rates {
		return rateTransferLayout.encode(b, v)
	}
	return flexibleChargeLayout.encode(b, v)
}

// chargeInterval is in half seconds.
func chargeInterval(name string) field {
	return decimal{name: name, digits: 3, note: spellHalfSeconds}.field()
}

var (
	chargeBandField   = decimal{name: "charge_band", digits: 2, bcd: true}.field()
	initialUnitsField = decimal{name: "initial_units", digits: 2}.field()

	tariffLayout = layout{
		initialUnitsField,
		chargeInterval("daytime"), chargeInterval("evening"), chargeInterval("night_1"), chargeInterval("night_2"),
	}
	unitTariffLayout     = slices.Concat(layout{octet("unit_charge", nil)}, tariffLayout)
	informationFeeLayout = layout{chargeInterval("information_interval"), chargeInterval("information_free_time")}
)

// flexibleChargeLayout is figures 4-19 to 4-19-5.2.
var flexibleChargeLayout = layout{
	octet("rate_format", codeNames{
		1: "tariff", 3: "band_and_information_fee", 5: "band", 6: "ordinary_and_payphone",
		8: "unit_tariff", 9: "unit_tariff_and_information_fee", 12: "destination_change",
	}),
	dependingOn("rate_format", variants{
		1:  slices.Concat(tariffLayout, layout{checkDigit(0)}),
		3:  slices.Concat(layout{chargeBandField}, informationFeeLayout, layout{checkDigit(1)}),
		5:  {chargeBandField, checkDigit(1)},
		6:  {nested("ordinary", tariffLayout...), nested("payphone", tariffLayout...), checkDigit(0)},
		8:  unitTariffLayout,
		9:  slices.Concat(unitTariffLayout, informationFeeLayout),
		12: {nested("changed_from", unitTariffLayout...), nested("changed_to", unitTariffLayout...)},
	}, opaque),
}

// checkDigit brings the sum of the format and of every digit to 9, modulo 10 (figure 4-19-1).
// The first bcdOctets after the format have two digits each. A user may leave it out.
func checkDigit(bcdOctets int) field {
	const name = "check_digit"
	due := func(before []byte) int64 {
		var sum int64
		for i, o := range before {
			if sum += int64(o & 0x0F); i <= bcdOctets {
				sum += int64(o >> 4)
			}
		}
		return 9 - sum%10
	}
	return field{
		names: []string{name},
		read:  decimal{name: name, digits: 1}.read, // checked by writing it again
		write: func(w *fieldWriter) error {
			want := due(w.b)
			if v, given := w.take(name); given {
				if n, err := codeNames(nil).number(v, 0, 9); err != nil || n != want {
					return within(name, misfit("is %v, but the other digits need %d", v, want))
				}
			}
			w.b = append(w.b, '0'+byte(want))
			return nil
		},
	}
}

// rateTransferLayout is figures 4-19-6 to 4-19-8.
var rateTransferLayout = layout{
	octet("unit", codeNames{0xFC: "100_yen", 0xFD: "10_yen", 0xFE: "none"}),
	repeating("rates",
		packed(extension, bitsOf("rate_type", 7, codeNames{0x7C: "payphone", 0x7D: "ordinary", 0x7E: "none"})).asPrincipal(),
		ifExtended(withLength(dependingOn("rate_type", variants{0x7C: intervalsLayout, 0x7D: intervalsLayout}, opaque)))),
}

var intervalsLayout = layout{
	initialUnitsField,
	ifPresent(chargeInterval("interval_1"),
		ifPresent(chargeInterval("interval_2"),
			ifPresent(chargeInterval("interval_3"),
				ifPresent(chargeInterval("interval_4"))))),
}
