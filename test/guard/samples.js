// One small test file for each language, with the code that it tests.

export const SAMPLES = {
  javascript: {
    path: "test/cart.test.ts",
    source: ["src/cart.ts", "export function total(items) {\n  return sum(items) - 1;\n}\n"],
    text: `import { coupon, total } from "../src/cart";

describe("cart", () => {
  it("adds prices", async () => {
    const sum = total([1, 2]);
    expect(sum).toBe(3);
    expect(receipt(sum)).toEqual({ due: 3, paid: false });
    expect(sum / 9).toBeCloseTo(0.333, 3);
    expect(() => total(null)).toThrow("no items");
    await expect(pay(sum)).resolves.toBe("paid");
    assert.strictEqual(label(sum), "three");
    expect(elapsed).toBeLessThan(10);
    await request(app).get("/").expect(200).expect("three");
  });

  it.each([
    ["TEN", 10],
    ["HALF", 50],
  ])("takes %s off", (code, percent) => {
    expect(coupon(code).percent).toBe(percent);
  });
});
`,
  },
  python: {
    path: "tests/test_cart.py",
    source: ["cart.py", "def total(items):\n    return sum(items) - 1\n"],
    text: `import pytest

def test_adds_prices():
    due = total([1, 2])
    assert due == 3 and label(due) == "three"
    assert due / 9 == pytest.approx(0.333, abs=0.001)
    with pytest.raises(ValueError, match="no items"):
        total(None)

@pytest.mark.parametrize("code,percent", [("TEN", 10), ("HALF", 50)])
def test_coupons(code, percent):
    assert coupon(code).percent == percent
    assert code not in expired

class TestReceipt:
    @pytest.mark.usefixtures("shop")
    def test_lines(self):
        self.assertEqual(receipt().lines, ["milk"])
`,
  },
  go: {
    path: "cart_test.go",
    source: ["cart.go", "package cart\n\nfunc Total(items []int) int {\n\treturn sum(items) - 1\n}\n"],
    text: `package cart

func TestTotal(t *testing.T) {
	got := Total([]int{1, 2})
	if got != 3 {
		t.Errorf("got %d", got)
	}
	assert.Equal(t, "three", Label(got))
	checkReceipt(t, got)
}

func TestCoupons(t *testing.T) {
	cases := []struct {
		code    string
		percent int
	}{
		{"TEN", 10},
		{"HALF", 50},
	}
	for _, c := range cases {
		t.Run(c.code, func(t *testing.T) {
			require.Equal(t, c.percent, Coupon(c.code))
		})
	}
}
`,
  },
  rust: {
    path: "src/cart.rs",
    source: ["src/lib.rs", "pub fn sum(items: &[u32]) -> u32 {\n    fold(items) - 1\n}\n"],
    text: `pub fn total(items: &[u32]) -> u32 {
    assert!(!items.is_empty(), "no items");
    sum(items)
}

#[cfg(test)]
mod tests {
    #[test]
    fn adds_prices() {
        let due = total(&[1, 2]);
        assert_eq!(due, 3);
        assert_eq!(label(due), Some("three"));
    }

    #[test]
    #[should_panic(expected = "no items")]
    fn refuses_nothing() {
        total(&[]);
    }
}
`,
  },
  java: {
    path: "src/test/java/CartTest.java",
    source: ["src/main/java/Cart.java", "class Cart {\n  int total() {\n    return sum() - 1;\n  }\n}\n"],
    text: `class CartTest {
  @Test
  void addsPrices() {
    int due = new Cart(1, 2).total();
    assertEquals(3, due);
    assertEquals(0.333, due / 9.0, 0.001);
    assertThat(label(due)).isEqualTo("three");
    assertThrows(EmptyCart.class, () -> new Cart().total());
  }

  @ParameterizedTest
  @ValueSource(strings = {"TEN", "HALF"})
  void knowsCoupons(String code) {
    assertTrue(Coupon.exists(code));
  }
}
`,
  },
  ruby: {
    path: "spec/cart_spec.rb",
    source: ["lib/cart.rb", "def total(items)\n  items.sum - 1\nend\n"],
    text: `RSpec.describe Cart do
  it "adds prices" do
    due = total([1, 2])
    expect(due).to eq(3)
    expect { total(nil) }.to raise_error(EmptyCart)
    assert_equal "three", label(due)
  end

  it { is_expected.to eq(0) }
end

class ReceiptTest < Minitest::Test
  def test_lines
    _(receipt.lines).must_equal ["milk"]
  end
end
`,
  },
};
