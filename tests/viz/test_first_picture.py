import base64
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely

from geoflux.geometry.projection import LocalPlane
from geoflux.viz.basemap import Basemap
from geoflux.viz.first_picture import first_picture
from geoflux.viz.scene import Scene

PLANE = LocalPlane(-33.5, 179.9995)
CORNERS = np.array([-100 - 100j, 100 + 100j])


def drawn(scene, leave_out=()):
    address = first_picture(scene.finish(None).deck, (1000, 520), leave_out)
    return ElementTree.fromstring(base64.b64decode(address.partition(",")[2]))


def places(picture):
    texts = picture.findall("{*}text")
    return {one.text: complex(float(one.get("x")), float(one.get("y"))) for one in texts}


def test_a_name_stays_text():
    scene = Scene.around(PLANE, CORNERS, Basemap())
    scene.add_label("</text><script>a&b\x07</script>", scene.positions([0j])[0])
    picture = drawn(scene)
    assert "</text><script>a&b </script>" in places(picture)
    assert picture.findall(".//{*}script") == []


def test_the_ground_narrows_with_distance_as_in_a_pinhole_camera():
    scene = Scene.around(PLANE, CORNERS, Basemap(), pitch_deg=50)
    for name, place in {"centre": 0j, "right": 80 + 0j, "far": 80 + 90j}.items():
        scene.add_label(name, scene.positions([place])[0])
    seen = places(drawn(scene))
    pixels_a_metre, pitch = seen["right"].real / 80, np.radians(50)
    shrinking = 780 / (780 + 90 * pixels_a_metre * np.sin(pitch))
    expected = (80 - 90j * np.cos(pitch)) * pixels_a_metre * shrinking
    assert seen["centre"] == pytest.approx(0, abs=0.2)
    # Web maps take the Earth for a sphere, which stretches north by up to 0.7 %.
    assert seen["far"] == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(
    ("shape", "faces"),
    [
        (shapely.box(0, 0, 30, 20), 5),
        (shapely.box(0, 0, 30, 20) - shapely.box(5, 5, 9, 9), 9),
        (shapely.GeometryCollection([shapely.MultiPoint([(0, 0), (50, 0)])]), 34),
    ],
)
def test_a_solid_has_a_face_for_each_side_and_its_roof(shape, faces):
    def count(*leave_out):
        scene = Scene.around(PLANE, CORNERS, Basemap())
        scene.add_features({"Tank": PLANE.shape_to_degrees(shape)}, {"Tank": 12})
        return len(drawn(scene, leave_out).findall("{*}path"))

    assert count() - count("solids") == faces
