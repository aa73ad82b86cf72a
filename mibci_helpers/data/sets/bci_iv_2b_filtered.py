"""BCI Competition IV 2b as cut, filtered and shuffled trials, made by EEG-Conformer's script."""

from __future__ import annotations

from collections.abc import Sequence

import mne
import numpy as np

from mibci_helpers.data.catalog import GRAZ_CLASSES
from mibci_helpers.data.storage.files import Download, FileIndex, require
from mibci_helpers.data.storage.found import REPLACE, Found
from mibci_helpers.data.storage.matlab import read_variables, vector
from mibci_helpers.data.trials.channels import channel_indices, eeg_info
from mibci_helpers.data.trials.runs import join_trials
from mibci_helpers.data.trials.units import MICROVOLT
from mibci_helpers.errors import DataError

URL = (
    "https://raw.githubusercontent.com/virotosh/eegclassifier/"
    "399e74ce96ae89d5c4d9451a26825960cfd6be2e/data"
)
CHANNELS = ("C3", "Cz", "C4")
SFREQ = 250.0
#: Each session's side of the competition's split.
SESSIONS = {1: "train", 2: "train", 3: "train", 4: "test", 5: "test"}
_WHAT = "a file of trials of BCI Competition IV 2b"

#: SHA-256 of the files at that commit.
CHECKSUMS = {
    "B0101T.mat": "9291f4ba9bd90cf0ba3a74443b34e1f169c6847180eafa200abf9030bd39faff",
    "B0102T.mat": "3b43e9af7c49c11bc6df55c1c501615bf88c35c8502ba31d98cfae6d9653ed47",
    "B0103T.mat": "454a0c96fe4e92c552782d14f881f60235e580ab29da0903ea7b1aeec217104f",
    "B0104E.mat": "ecfa53bad8d002b2765e6e8d5e27dd35e2ced155e2bbe77b8b6d9db5a1ffe53a",
    "B0105E.mat": "f6b9930ab2459004a61f3feebfbff4136817c97491f799ebed647f18f92bc37e",
    "B0201T.mat": "58931e681468dfa3470a93196834b4456ecf9289ab6d19e4fdcfd0cbe2ec9194",
    "B0202T.mat": "bf2ec464f88a7a58d174fb5dc65a5fb96df01f7ff551970c55c0a78463bce46c",
    "B0203T.mat": "55f6bef30115bdabe43032cadf05a2dc035ce2f8ebfb7f608578f1828ce81ab0",
    "B0204E.mat": "3b715f82e81b7fdc424e645afa368606e6fb60db56ffe5904d1a9ef8622e608b",
    "B0205E.mat": "28652d2543eb07d1e6b734ce1cb90d5dff23212548f0fbef2be3e7579988fbe4",
    "B0301T.mat": "cfff83320cae1e1c5c66fc3cc81e2538b01f326e4e2f152386e91e54736b489a",
    "B0302T.mat": "7ef121302e9487ab71bd0b37680bd960ea5406507d5f10de495f4e89ecb28264",
    "B0303T.mat": "78a88ee6fcd722eeb208ffd58ca96e33350ac1f8038332611c9360968ee32315",
    "B0304E.mat": "eddee4f29d1c684aa478f543ba3ac6574da08c84a740dbffc725280d005fc1f2",
    "B0305E.mat": "80170e209675ed7b6bd3b64ec081c93a78ce1ca210b79b51d4a4df4a6f6cd735",
    "B0401T.mat": "0044f26eed9bdb4747cda47a9873c6b9454d713521716122df8a3006bfbff724",
    "B0402T.mat": "8cc4e102418019abfd44d409f47a01b554a71143087c0fbde9f6526f1c060859",
    "B0403T.mat": "cc422df3d9fe10db167654eba6e949f4522386541f1753e9f578f924da8195e3",
    "B0404E.mat": "327116ae58a57403900277dec0bb9b0ec04af66cc65f70c9dc26ac524738c115",
    "B0405E.mat": "821ea17896ee01c1692669b1f0b722a0dfd9d5c7bb912264c948ad11c7b7c1f5",
    "B0501T.mat": "1d7d1d2db74d10f151599f9278c0f920a0cd8964eabd3b2d756542b4068c92dc",
    "B0502T.mat": "f8c80d38f3b12c5455abe7f7a2180adb33eb955c928d39af7fd16977949887ef",
    "B0503T.mat": "fab0a65a129a0067067b4d6218fad174bd36b6326c72e66df630bc8a428d035f",
    "B0504E.mat": "036b809978ba00f9235dd5edb010d0dc6f2f504ef22b3602cbb29d1bf94cfcbc",
    "B0505E.mat": "f84a62b7ef943bcf6f551e2bc64cf235dc8c7c150aaa915ec9a6dac84622ce40",
    "B0601T.mat": "68b2a591714ff4dbf76c3b8e8c7ac38520e8049a5cbb707c59492d767e476146",
    "B0602T.mat": "71fcc1e2ed343852c744dc5f47b4192f40818bf73de7650d9820d63c42745e70",
    "B0603T.mat": "2d75f4cec3c0172c0d6a489eac6c5dc7ba5c86f3352c26ae6b6d2e838f5da311",
    "B0604E.mat": "5bc7630c045a50ddee6eed5dddf7b66203c6a761909b0755c2cf1ce0e743f050",
    "B0605E.mat": "e1ed2225083f3a4c1ac60f2db0478e0db79c004661cd7ce34477dca3aad36a7d",
    "B0701T.mat": "d5201d870bcbb780c420a83cf0afaeba18404e0aa96a41d2b3528d8eb4817108",
    "B0702T.mat": "49861be79b22de7be6d257eb4e6e79d6103b80daa2d8437195fe0963971b39b0",
    "B0703T.mat": "92ec02039aa9a7fc84b95d6334aa6e44fb2b918bf8a31564b2c967804df40d7e",
    "B0704E.mat": "9203180cd8d434ed457f8d6b9c9d79bbe3337745366e36dab954406aff36438d",
    "B0705E.mat": "bb0ca207808304761d8906704f9c5fafea50e288613b633d956777982e1e025d",
    "B0801T.mat": "454da083d995c042a0953d991d0e570a9cc608254fa84a64c8da41dbf9c88457",
    "B0802T.mat": "1e810348b859f555a9c28c52ab3c3866e2e4689fecca3d7927eace2bce1609fb",
    "B0803T.mat": "094de4866a3f986be173321fa2399e4fd7448852a6addaa1c7e88d240dc4de26",
    "B0804E.mat": "35e9f9627feb41d4f7191bad9c7a5cb8d18f591b187d78d9aef8217577d8cadc",
    "B0805E.mat": "4e2b58dc9dbdafb711d9c5a2505c8154bcc410afd49bc129a856f3be94a2f990",
    "B0901T.mat": "4e23fb6bf07ecec4b732d2d859f9c2409e8935eba90f8b842c4f2314cee9889b",
    "B0902T.mat": "85104c3a22a9ae29f8a7cf2757def1fc5563f009eb87a31b778f3df08eba4c49",
    "B0903T.mat": "6f5d21e94f4e72f664061bae05654bc7452f895473cbc550ef21c8d11a6170d0",
    "B0904E.mat": "dabee81450b576238d2cca125972bdcb8efbde5e90bad87ed7ce333a395d4e78",
    "B0905E.mat": "49761f14f498aaa336a1e70ca65306fb5ade92712cd6323704a8556f6fa8a645",
}


def _file_name(subject: str, session: int) -> str:
    return f"B{int(subject):02d}{session:02d}{'T' if SESSIONS[session] == 'train' else 'E'}.mat"


def locate(index: FileIndex, subject: str, classes: Sequence[str] | None = None) -> list[Found]:
    """Find the file of each of a subject's five sessions."""
    wanted = []
    for session in SESSIONS:
        name = _file_name(subject, session)
        download = Download(f"{URL}/{name}", f"bci-iv-2b-filtered/{name}", CHECKSUMS[name])
        # The competition's label files have the same names, and are under a kilobyte.
        found = max(index.all(name), key=lambda file: file.size, default=None)
        wanted.append((found if found and found.size > 1000 else None, name, download))
    return require(f"Subject {subject} of the 2b trials", *wanted)


def read(files: list[Found], subject: str, channels: Sequence[str] | None) -> list[mne.io.BaseRaw]:
    """Read each session as one run, with a break after each trial.

    The files name neither channels nor unit: the competition's order and microvolts are inferred.
    """
    picks = channel_indices(channels, CHANNELS)
    runs = []
    for found, (session, split) in zip(files, SESSIONS.items(), strict=True):
        with found.guarded(_WHAT):
            # Nothing inside a file names its subject, so only the checksum shows a mix-up.
            if found.sha256() != CHECKSUMS[_file_name(subject, session)]:
                raise DataError(
                    f"{found} does not have the checksum of subject {subject}'s session {session}: "
                    f"it is damaged, changed or renamed. {REPLACE}"
                )
        trials, codes = read_variables(found, ["data", "label"], _WHAT)
        signal = MICROVOLT * np.hstack(trials.T[:, picks])  # stored as (times, channels, trials)
        labels = np.array(GRAZ_CLASSES)[vector(codes).astype(int) - 1]
        info = eeg_info([CHANNELS[pick] for pick in picks], SFREQ)
        runs.append(join_trials(signal, info, found.name, labels, session=session, split=split))
    return runs
