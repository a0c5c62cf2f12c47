from harness import browser as drive


def test_the_british_hmd_pair_fits_at_single_ages(browser, url, shared):
    page = drive.visit(browser, f"{url}/your-data")
    page.locator("input[type=file]").first.set_input_files(sorted(shared.glob("hmd/GBR_*")))
    page.get_by_role("button", name="Merge ages").click()
    drive.settle(page)
    assert "United Kingdom" in page.get_by_test_id("stMain").inner_text()
    page.get_by_role("button", name="Fit", exact=True).click()
    page.get_by_text("Every page now shows your fit").wait_for(timeout=240_000)
    assert "did not converge" not in page.get_by_test_id("stMain").inner_text()
    drive.open_page(page, "Fitted model")
    ages = page.locator(".js-plotly-plot").first.evaluate("chart => chart.data[1].x")
    assert ages[:100] == [str(age) for age in range(100)]
    drive.open_page(page, "Natural hedge")
    assert "Portfolio" in drive.risk_table(page)
