; Untested: never built on Windows.
; After `python packaging\build.py`, run Inno Setup 6: iscc /DVersion=0.2.0 packaging\windows\pianotutor.iss
#define Program "{app}\Piano Tutor.exe"

[Setup]
AppId=PianoTutor
AppName=Piano Tutor
AppVersion={#Version}
DefaultDirName={autopf}\Piano Tutor
PrivilegesRequired=lowest
ArchitecturesAllowed=x64compatible
ArchitecturesInstallIn64BitMode=x64compatible
ChangesAssociations=yes
DisableProgramGroupPage=yes
LicenseFile=..\..\LICENSE
OutputDir=..\..\dist
OutputBaseFilename=pianotutor-{#Version}-setup

[Files]
Source: "..\..\dist\pianotutor\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\Piano Tutor"; Filename: "{#Program}"

[Registry]
Root: HKA; Subkey: "Software\Classes\PianoTutor.File"; ValueType: string; ValueData: "Piano Tutor file"; Flags: uninsdeletekey
Root: HKA; Subkey: "Software\Classes\PianoTutor.File\DefaultIcon"; ValueType: string; ValueData: "{#Program},0"
Root: HKA; Subkey: "Software\Classes\PianoTutor.File\shell\open\command"; ValueType: string; ValueData: """{#Program}"" ""%1"""
Root: HKA; Subkey: "Software\Classes\.pianotake"; ValueType: string; ValueData: "PianoTutor.File"; Flags: uninsdeletevalue
Root: HKA; Subkey: "Software\Classes\.pianoweek"; ValueType: string; ValueData: "PianoTutor.File"; Flags: uninsdeletevalue
Root: HKA; Subkey: "Software\Classes\.pianoassignments"; ValueType: string; ValueData: "PianoTutor.File"; Flags: uninsdeletevalue
Root: HKA; Subkey: "Software\Classes\.pianobackup"; ValueType: string; ValueData: "PianoTutor.File"; Flags: uninsdeletevalue
Root: HKA; Subkey: "Software\Classes\.piano"; ValueType: string; ValueData: "PianoTutor.File"; Flags: uninsdeletevalue
; Scores stay with the notation program, and gain "Open with".
Root: HKA; Subkey: "Software\Classes\.musicxml\OpenWithProgids"; ValueType: string; ValueName: "PianoTutor.File"; Flags: uninsdeletevalue
Root: HKA; Subkey: "Software\Classes\.mxl\OpenWithProgids"; ValueType: string; ValueName: "PianoTutor.File"; Flags: uninsdeletevalue
Root: HKA; Subkey: "Software\Classes\.mid\OpenWithProgids"; ValueType: string; ValueName: "PianoTutor.File"; Flags: uninsdeletevalue
