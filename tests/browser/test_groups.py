from playwright.sync_api import expect


def test_a_transposed_matrix_is_pointed_out_and_then_splits_the_model(open_page):
    page = open_page("model=sir&view.name=groups")
    table = b"district;population;north;south\nnorth;1000;8;1\nsouth;4000;4;3\n"
    page.get_by_label("Populations").set_input_files(
        {"name": "d.csv", "mimeType": "text/csv", "buffer": table}
    )
    reading = page.locator("#groups-reading")
    expect(reading).to_contain_text("looks transposed")
    page.get_by_label("whom they met").check()
    expect(reading).to_contain_text("group north meets 4 people in group south")
    expect(reading).not_to_contain_text("transposed")

    page.get_by_role("button", name="Split into 2 groups").click()
    expect(page.locator("#timeseries")).to_contain_text("Infectious, south")
    page.type_value("beta", "0.75")
    expect(page.locator("#r0")).to_have_text("3.00")
