<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE TS>
<TS version="2.1" language="ru" sourcelanguage="en">
<context>
<name>sar_geo</name>
<message><source>Before the shot</source>
    <translation>До съёмки</translation></message>
<message><source>Sensors: list the presets</source>
    <translation>Радиолокаторы: готовые описания</translation></message>
<message><source>List the named sensors, or print one as a file to copy and edit.</source>
    <translation>Перечислить готовые описания радиолокаторов или выдать одно из них файлом для правки.</translation></message>
<message><source>Other commands take a sensor and its mode, like sentinel-1:iw. The column assumed names the figures that have no source.</source>
    <translation>Другим командам указывают радиолокатор и его режим, например sentinel-1:iw. В столбце assumed названы величины, для которых нет источника.</translation></message>
<message><source>A preset. By default all are listed.</source>
    <translation>Готовое описание. По умолчанию перечисляются все.</translation></message>
<message><source>Output. A table as .csv, .parquet or .gpkg; a sensor as .toml.</source>
    <translation>Результат. Таблица в .csv, .parquet или .gpkg; радиолокатор в .toml.</translation></message>
<message><source>Plan: opportunities from an orbit</source>
    <translation>План: возможности съёмки с орбиты</translation></message>
<message><source>Find every opportunity to image the targets from an orbit.</source>
    <translation>Найти все возможности снять цели с орбиты.</translation></message>
<message><source>Targets are id, lat, lon and h, the shapes of any vector file, or a typed place or box. Each opportunity has its time, look side, antenna position, the angles to command, its frame or strip, and its errors.</source>
    <translation>Цели задают столбцами id, lat, lon и h, объектами любого векторного файла либо вводят точку или прямоугольник. Для каждой возможности даны время, сторона обзора, положение антенны, углы наведения, кадр или полоса и погрешности.</translation></message>
<message><source>Targets. A table or vector file.</source>
    <translation>Цели. Таблица или векторный файл.</translation></message>
<message><source>A place, as a target. May repeat.</source>
    <translation>Точка как цель. Можно несколько.</translation></message>
<message><source>A box, as a target. It crosses 180° if W is east of E. May repeat.</source>
    <translation>Прямоугольник как цель. Он пересекает 180°, если W восточнее E. Можно несколько.</translation></message>
<message><source>Sensor. A preset such as sentinel-1:iw, or a TOML file; may repeat. Options override it.</source>
    <translation>Радиолокатор. Готовое описание, например sentinel-1:iw, или файл TOML; можно несколько. Заданные параметры важнее описания.</translation></message>
<message><source>Orbit. A TLE, OMM, OEM, SP3, EOF, product, state table or design orbit; may repeat. celestrak fetches current elements.</source>
    <translation>Орбита. TLE, OMM, OEM, SP3, EOF, продукт, таблица векторов состояния или проектная орбита; можно несколько. Слово celestrak загружает текущие элементы.</translation></message>
<message><source>Satellite's name, number or pattern. May repeat; by default the sensor's, or all.</source>
    <translation>Имя, номер или шаблон спутника. Можно несколько; по умолчанию спутники радиолокатора или все.</translation></message>
<message><source>Start, UTC. Like 2026-03-01T12:00 or now; by default the orbit's start or epoch.</source>
    <translation>Начало, UTC. Например 2026-03-01T12:00 или now; по умолчанию начало или эпоха орбиты.</translation></message>
<message><source>End, UTC. A time, or like +7d after the start; by default the orbit's end, or a week on.</source>
    <translation>Конец, UTC. Время или срок от начала, например +7d; по умолчанию конец орбиты или через неделю.</translation></message>
<message><source>Takes that the operator plans. A table with start and stop, or ESA's acquisition plan as KML.</source>
    <translation>Съёмки по плану оператора. Таблица со столбцами start и stop или план съёмки ЕКА в KML.</translation></message>
<message><source>Look side. By default both.</source>
    <translation>Сторона обзора. По умолчанию обе.</translation></message>
<message><source>Incidence limits, in degrees. By default 15:60.</source>
    <translation>Пределы угла падения, в градусах. По умолчанию 15:60.</translation></message>
<message><source>Off-nadir limits, in degrees.</source>
    <translation>Пределы угла от надира, в градусах.</translation></message>
<message><source>Pass direction. By default both.</source>
    <translation>Направление витка. По умолчанию оба.</translation></message>
<message><source>Squint, in degrees. Positive looks ahead, before zero Doppler.</source>
    <translation>Угол скоса, в градусах. Положительный направлен вперёд, до нулевого доплера.</translation></message>
<message><source>Frame size, range × azimuth. By default 10x10km.</source>
    <translation>Размер кадра, дальность × азимут. По умолчанию 10x10km.</translation></message>
<message><source>One-sigma error of β, in degrees. A unit may follow: 3arcsec.</source>
    <translation>СКО угла β, в градусах. Можно указать единицу: 3arcsec.</translation></message>
<message><source>One-sigma error of γ, in degrees.</source>
    <translation>СКО угла γ, в градусах.</translation></message>
<message><source>Correlation of the errors of β and γ.</source>
    <translation>Корреляция ошибок β и γ.</translation></message>
<message><source>One-sigma error of the antenna's position, in metres. It holds for each axis.</source>
    <translation>СКО положения антенны, в метрах. Одинаково по каждой оси.</translation></message>
<message><source>One-sigma error of the height, in metres.</source>
    <translation>СКО высоты, в метрах.</translation></message>
<message><source>Lever arm, in metres. From the centre of mass to the phase centre: forward, right, down.</source>
    <translation>Вынос антенны, в метрах. От центра масс до фазового центра: вперёд, вправо, вниз.</translation></message>
<message><source>Antenna's mount, in degrees. The boresight is body +Z, turned towards +Y by this.</source>
    <translation>Угол установки антенны, в градусах. Ось луча получается поворотом оси +Z аппарата к +Y на этот угол.</translation></message>
<message><source>One-sigma error of roll, in degrees.</source>
    <translation>СКО крена, в градусах.</translation></message>
<message><source>One-sigma error of pitch, in degrees.</source>
    <translation>СКО тангажа, в градусах.</translation></message>
<message><source>One-sigma error of yaw, in degrees.</source>
    <translation>СКО рыскания, в градусах.</translation></message>
<message><source>Roll, pitch and yaw. As the table has them, or else as they must be commanded.</source>
    <translation>Крен, тангаж и рыскание. Из таблицы, а если их там нет, то требуемые для наведения.</translation></message>
<message><source>Radar frequency. Like 9.6GHz; it adds the Doppler centroid and the FM rate.</source>
    <translation>Несущая частота. Например 9.6GHz; добавляет доплеровский центроид и скорость изменения частоты.</translation></message>
<message><source>DEM. A raster, or a folder or archive of tiles as downloaded.</source>
    <translation>ЦМР. Растр либо папка или архив листов в том виде, как они загружены.</translation></message>
<message><source>DEM heights. One of ellipsoid, egm96 (SRTM), egm2008 (Copernicus), or a grid file.</source>
    <translation>Высоты ЦМР. Одно из ellipsoid, egm96 (SRTM), egm2008 (Copernicus) или файл сетки геоида.</translation></message>
<message><source>Unit of the DEM's heights. Needed only where its files leave that open.</source>
    <translation>Единица высот ЦМР. Нужна, только если не ясна из файлов.</translation></message>
<message><source>Sea surface. Take it in place of the DEM's ground below sea level.</source>
    <translation>Поверхность моря. Брать её там, где ЦМР ниже уровня моря.</translation></message>
<message><source>Target heights. One of ellipsoid (the default), egm96, egm2008, or a grid file.</source>
    <translation>Высоты целей. Одно из ellipsoid (по умолчанию), egm96, egm2008 или файл сетки геоида.</translation></message>
<message><source>Drape the footprints over the DEM.</source>
    <translation>Положить контуры кадров на ЦМР.</translation></message>
<message><source>Use the closed form alone. It is 1.4 mm off per km of height.</source>
    <translation>Только замкнутое решение. Оно ошибается на 1,4 мм на каждый километр высоты.</translation></message>
<message><source>Drop hidden targets. Those are the opportunities in radar shadow.</source>
    <translation>Исключить скрытые цели. Это возможности съёмки в радиолокационной тени.</translation></message>
<message><source>Design orbit: altitude. Like 600km, in place of an orbit file.</source>
    <translation>Проектная орбита: высота. Например 600km, вместо файла орбиты.</translation></message>
<message><source>Design orbit: inclination, in degrees.</source>
    <translation>Проектная орбита: наклонение, в градусах.</translation></message>
<message><source>Design orbit: local time of the ascending node. It is then sun-synchronous.</source>
    <translation>Проектная орбита: местное время восходящего узла. Орбита тогда солнечно-синхронная.</translation></message>
<message><source>Design orbit: time of an ascending node, UTC.</source>
    <translation>Проектная орбита: время восходящего узла, UTC.</translation></message>
<message><source>Datum of the numbers. One of PZ-90.11, PZ-90.02, PZ-90, GSK-2011 or WGS84; by default the table's own, else PZ-90.11.</source>
    <translation>Система координат чисел. Одна из PZ-90.11, PZ-90.02, PZ-90, GSK-2011 или WGS84; по умолчанию указанная в таблице, иначе PZ-90.11.</translation></message>
<message><source>CRS of the geometry. By default EPSG:4326.</source>
    <translation>Система координат геометрии. По умолчанию EPSG:4326.</translation></message>
<message><source>Layer or sheet of the input to read.</source>
    <translation>Слой или лист входного файла.</translation></message>
<message><source>Encoding of the input. Needed only if it is not recognised.</source>
    <translation>Кодировка входного файла. Нужна, только если не распознана.</translation></message>
<message><source>Column of the ids. Needed only if it is not guessed.</source>
    <translation>Столбец идентификаторов. Нужен, только если не найден сам.</translation></message>
<message><source>Column of the heights. Needed only if it is not guessed.</source>
    <translation>Столбец высот. Нужен, только если не найден сам.</translation></message>
<message><source>Output file: .gpkg .geojson .shp .parquet .kml .csv or .html.</source>
    <translation>Выходной файл: .gpkg .geojson .shp .parquet .kml .csv или .html.</translation></message>
<message><source>Layer to write. A GeoPackage gets them all; other formats get frames.</source>
    <translation>Записываемый слой. В GeoPackage пишутся все, в другие форматы frames.</translation></message>
<message><source>Layers of a GeoPackage. Like frames,tracks; else all.</source>
    <translation>Слои GeoPackage. Например frames,tracks; иначе все.</translation></message>
<message><source>Summary table. A row for each target: .csv, .parquet or .gpkg.</source>
    <translation>Сводная таблица. По строке на цель: .csv, .parquet или .gpkg.</translation></message>
<message><source>Dask scheduler, or local. The output is then a folder NAME.parquet.</source>
    <translation>Планировщик Dask или local. Результатом тогда будет папка NAME.parquet.</translation></message>
<message><source>Fail if any row has no answer. The exit code is then 1.</source>
    <translation>Ошибка, если есть строка без ответа. Код завершения тогда 1.</translation></message>
<message><source>Swath: strips of takes</source>
    <translation>Полоса: границы съёмок</translation></message>
<message><source>Draw the strips of given takes, or of a stretch of time.</source>
    <translation>Построить полосы заданных съёмок или отрезка времени.</translation></message>
<message><source>Takes are start and stop, and optionally satellite, mode, beam and side; or ESA's acquisition plan as it is. With no takes, each half revolution of the window gets a strip.</source>
    <translation>Съёмки задают столбцами start и stop и, если нужно, satellite, mode, beam и side либо планом съёмки ЕКА как он есть. Без съёмок полоса строится для каждого полувитка в интервале.</translation></message>
<message><source>Takes. A table with start and stop, or ESA's acquisition plan as KML.</source>
    <translation>Съёмки. Таблица со столбцами start и stop или план съёмки ЕКА в KML.</translation></message>
<message><source>Cover: takes for a region</source>
    <translation>Покрытие: съёмки района</translation></message>
<message><source>Choose takes that cover a region and can be flown.</source>
    <translation>Выбрать выполнимые съёмки, которые покрывают район.</translation></message>
<message><source>It picks the pass, side, beam or look angle, and start and stop of each strip or frame, for the fewest takes or the earliest finish. The layer remainder is what is not covered, and why.</source>
    <translation>Выбираются виток, сторона, луч или угол визирования, начало и конец каждой полосы или кадра так, чтобы съёмок было меньше или они закончились раньше. Слой remainder показывает, что не покрыто и почему.</translation></message>
<message><source>Areas. A table or vector file.</source>
    <translation>Районы. Таблица или векторный файл.</translation></message>
<message><source>A box, as an area. May repeat.</source>
    <translation>Прямоугольник как район. Можно несколько.</translation></message>
<message><source>Goal. The fewest takes, or the earliest finish.</source>
    <translation>Критерий. Меньше съёмок (fewest) или более раннее окончание (earliest).</translation></message>
<message><source>Overlap of neighbours. A length like 1km, or a share of the width.</source>
    <translation>Перекрытие соседних съёмок. Длина, например 1km, или доля ширины.</translation></message>
<message><source>Time limit of the search. The best answer so far then stands.</source>
    <translation>Предел времени поиска. По его истечении берётся лучший найденный ответ.</translation></message>
<message><source>Time that a frame takes. By default the sensor's, or 10s.</source>
    <translation>Время съёмки кадра. По умолчанию из описания радиолокатора или 10s.</translation></message>
<message><source>Slew rate, in degrees a second. By default the sensor's, or 1.</source>
    <translation>Скорость разворота, градусов в секунду. По умолчанию из описания радиолокатора или 1.</translation></message>
<message><source>Time to settle before a take. By default the sensor's, or 5s.</source>
    <translation>Время успокоения перед съёмкой. По умолчанию из описания радиолокатора или 5s.</translation></message>
<message><source>Most imaging in a revolution. By default the sensor's, or no limit.</source>
    <translation>Предел съёмки за виток. По умолчанию из описания радиолокатора или без предела.</translation></message>
<message><source>Schedule: takes that can be flown</source>
    <translation>Расписание: выполнимые съёмки</translation></message>
<message><source>Choose the takes of a plan that can be flown and are worth the most.</source>
    <translation>Выбрать из плана выполнимые съёмки с наибольшей ценностью.</translation></message>
<message><source>It maximises the sum of the column priority, which is 1 if there is none, within each satellite's dwell, slews, settling and duty. The layer left_out says why a target is not taken.</source>
    <translation>Сумма столбца priority (без него каждая цель стоит 1) делается наибольшей с учётом времени съёмки, разворотов, успокоения и ресурса каждого спутника. Слой left_out объясняет, почему цель не снята.</translation></message>
<message><source>Plan. A result of plan or cover.</source>
    <translation>План. Результат плана или покрытия.</translation></message>
<message><source>Most takes of one target. By default 1.</source>
    <translation>Предел числа съёмок одной цели. По умолчанию 1.</translation></message>
<message><source>Targets of the plan, or its summary. Those with no opportunity are then named too.</source>
    <translation>Цели плана или его сводка. Тогда будут названы и цели без возможностей съёмки.</translation></message>
<message><source>The shot</source>
    <translation>Съёмка</translation></message>
<message><source>Aim: frames from shots</source>
    <translation>Наведение: кадры по сеансам</translation></message>
<message><source>Find where each beam lands, its frame and its errors.</source>
    <translation>Найти, куда попадает каждый луч, его кадр и погрешности.</translation></message>
<message><source>A shot is a target (id, lat, lon, h) and an antenna: apc_x, apc_y, apc_z, or a time with an orbit. The beam is beta_deg and gamma_deg, a direction, a quaternion, or else roll_deg, pitch_deg and yaw_deg with --attitude; with none it is on target. The result of a plan is a table of shots too.</source>
    <translation>Сеанс состоит из цели (id, lat, lon, h) и антенны: apc_x, apc_y, apc_z либо время и орбита. Луч задают углами beta_deg и gamma_deg, направлением, кватернионом или углами roll_deg, pitch_deg и yaw_deg с флажком --attitude; без них он наведён на цель. Результат плана тоже годится как таблица сеансов.</translation></message>
<message><source>Shots. A table or vector file.</source>
    <translation>Сеансы. Таблица или векторный файл.</translation></message>
<message><source>Sensor. A preset such as iceye:spot, or a TOML file; options override it.</source>
    <translation>Радиолокатор. Готовое описание, например iceye:spot, или файл TOML; заданные параметры важнее описания.</translation></message>
<message><source>Quaternions' reference frame. By default ecef; the others need a time.</source>
    <translation>Опорная система кватернионов. По умолчанию ecef; для остальных нужно время.</translation></message>
<message><source>Which way the quaternions take vectors. By default to-body.</source>
    <translation>Направление поворота кватернионов. По умолчанию to-body.</translation></message>
<message><source>Place of the scalar in numbered columns. By default first in q0 to q3, last in q1 to q4.</source>
    <translation>Место скаляра в нумерованных столбцах. По умолчанию первое в q0…q3 и последнее в q1…q4.</translation></message>
<message><source>Boresight along the quaternions' axes. Like -z or X,Y,Z; by default +z.</source>
    <translation>Ось луча в осях кватернионов. Например -z или X,Y,Z; по умолчанию +z.</translation></message>
<message><source>Budget: pointing accuracy</source>
    <translation>Бюджет: точность наведения</translation></message>
<message><source>Find the pointing accuracy that a ground tolerance needs.</source>
    <translation>Найти точность наведения, нужную для заданного допуска на местности.</translation></message>
<message><source>For each β and γ, gives the metres on the ground per radian of error (sqrt_rho), and the largest one-sigma errors of β and γ in degrees (max_sd_b, max_sd_g). --attitude adds those of roll, pitch and yaw (max_sd_r, max_sd_p, max_sd_y).</source>
    <translation>Для каждой пары β и γ даются метры на местности на радиан ошибки (sqrt_rho) и наибольшие СКО β и γ в градусах (max_sd_b, max_sd_g). Флажок --attitude добавляет СКО крена, тангажа и рыскания (max_sd_r, max_sd_p, max_sd_y).</translation></message>
<message><source>Altitude over the equator.</source>
    <translation>Высота над экватором.</translation></message>
<message><source>Off-nadir angles γ, in degrees.</source>
    <translation>Углы от надира γ, в градусах.</translation></message>
<message><source>Beam azimuths β, in degrees.</source>
    <translation>Азимуты луча β, в градусах.</translation></message>
<message><source>Ground tolerance, in metres.</source>
    <translation>Допуск на местности, в метрах.</translation></message>
<message><source>Sigmas at which the tolerance holds.</source>
    <translation>Число сигм в допуске.</translation></message>
<message><source>Datum. One of PZ-90.11, PZ-90.02, PZ-90, GSK-2011 or WGS84.</source>
    <translation>Система координат. Одна из PZ-90.11, PZ-90.02, PZ-90, GSK-2011 или WGS84.</translation></message>
<message><source>Limits of roll, pitch and yaw too. The plot then shows those.</source>
    <translation>Также крен, тангаж и рыскание. График тогда показывает их пределы.</translation></message>
<message><source>Plot of the limits against γ. A .png, .svg or .pdf.</source>
    <translation>График пределов по γ. Файл .png, .svg или .pdf.</translation></message>
<message><source>Output table: .csv, .parquet or .gpkg.</source>
    <translation>Выходная таблица: .csv, .parquet или .gpkg.</translation></message>
<message><source>After the shot</source>
    <translation>После съёмки</translation></message>
<message><source>Locate: products and their pixels</source>
    <translation>Положение: продукты и их пиксели</translation></message>
<message><source>Find where radar products lie, or convert points between image and ground.</source>
    <translation>Найти, где лежат радиолокационные продукты, или пересчитать точки между снимком и местностью.</translation></message>
<message><source>Without --points, each image gets its footprint. With them, line and pixel go to the ground, or lat and lon to the image. Lines and pixels count from 0, at the centres of the stored samples.</source>
    <translation>Если поле --points пусто, для каждого снимка строится контур. Иначе line и pixel пересчитываются на местность либо lat и lon на снимок. Строки и пиксели считаются от 0, по центрам отсчётов.</translation></message>
<message><source>Products. Each a folder, a zip or a metadata file.</source>
    <translation>Продукты. Каждый задают папкой, архивом zip или файлом метаданных.</translation></message>
<message><source>Points to convert. A table with line and pixel, or with lat and lon; and h.</source>
    <translation>Точки для пересчёта. Таблица со столбцами line и pixel или lat и lon, а также h.</translation></message>
<message><source>Swath. Like IW2; needed only if there are several.</source>
    <translation>Подполоса. Например IW2; нужна, только если их несколько.</translation></message>
<message><source>Polarisation. By default the first co-polar one.</source>
    <translation>Поляризация. По умолчанию первая согласованная.</translation></message>
<message><source>Doppler that an image in NISAR's layout is focused at. By default the mission's.</source>
    <translation>Доплер фокусировки снимка в формате NISAR. По умолчанию принятый в миссии.</translation></message>
<message><source>Ellipsoidal height of the ground without a DEM. By default the product's mean.</source>
    <translation>Геодезическая высота местности без ЦМР. По умолчанию средняя из продукта.</translation></message>
<message><source>Points' heights. One of ellipsoid (the default), egm96, egm2008, or a grid file.</source>
    <translation>Высоты точек. Одно из ellipsoid (по умолчанию), egm96, egm2008 или файл сетки геоида.</translation></message>
<message><source>Datum of the points. One of PZ-90.11, PZ-90.02, PZ-90, GSK-2011 or WGS84; by default the table's own, else WGS84.</source>
    <translation>Система координат точек. Одна из PZ-90.11, PZ-90.02, PZ-90, GSK-2011 или WGS84; по умолчанию указанная в таблице, иначе WGS84.</translation></message>
<message><source>Georef: put an image on the map</source>
    <translation>Привязка: снимок на карту</translation></message>
<message><source>Place a radar image on the map, by its product's geometry or by its frame.</source>
    <translation>Поместить радиолокационный снимок на карту по геометрии его продукта или по кадру.</translation></message>
<message><source>With --product it writes a GeoTIFF with control points and an RPC, or with --warp, geocodes it on the terrain. With --frames and --id the image is taken to lie in that frame's plane. The source is never changed.</source>
    <translation>Если заполнено поле --product, пишется GeoTIFF с опорными точками и RPC, а с флажком --warp снимок геокодируется по рельефу. С полями --frames и --id снимок считается лежащим в плоскости этого кадра. Исходный файл не меняется.</translation></message>
<message><source>Output image: .vrt or .tif.</source>
    <translation>Выходной снимок: .vrt или .tif.</translation></message>
<message><source>Image. Its edges are the frame's, or the product's; by default the product's own.</source>
    <translation>Снимок. Его края совпадают с краями кадра или продукта; по умолчанию снимок самого продукта.</translation></message>
<message><source>Product. Its folder, zip or metadata file.</source>
    <translation>Продукт. Его папка, архив zip или файл метаданных.</translation></message>
<message><source>Frames. A result of aim or plan, in place of a product.</source>
    <translation>Кадры. Результат наведения или плана, вместо продукта.</translation></message>
<message><source>Frame id. A frame_id, or an id that has one frame.</source>
    <translation>Идентификатор кадра. Значение frame_id либо id, у которого один кадр.</translation></message>
<message><source>Image axis along range. x runs across, y runs down.</source>
    <translation>Ось снимка вдоль дальности. Ось x идёт вправо, y вниз.</translation></message>
<message><source>Which way range runs.</source>
    <translation>Направление роста дальности.</translation></message>
<message><source>Which way azimuth runs. frame is from Q00 to Q01; flight is from early to late.</source>
    <translation>Направление роста азимута. Значение frame означает от Q00 к Q01, flight по ходу полёта.</translation></message>
<message><source>Look side. Needed for flight order if the frame has none.</source>
    <translation>Сторона обзора. Нужна для порядка по ходу полёта, если её нет в кадре.</translation></message>
<message><source>Warp to a north-up GeoTIFF. Otherwise control points are added.</source>
    <translation>Трансформировать, север вверху. Иначе в GeoTIFF добавляются опорные точки.</translation></message>
<message><source>Cell size of a warped product. Like 10m or 1arcsec; by default the image's.</source>
    <translation>Размер ячейки после трансформирования. Например 10m или 1arcsec; по умолчанию как у снимка.</translation></message>
<message><source>CRS of a warped product. By default its UTM zone.</source>
    <translation>Система координат после трансформирования. По умолчанию зона UTM продукта.</translation></message>
<message><source>Layover and shadow mask of a warped product: a .tif.</source>
    <translation>Маска переналожений и теней: .tif.</translation></message>
<message><source>Check: the geometry of products</source>
    <translation>Проверка: геометрия продуктов</translation></message>
<message><source>Check the numbers against pyproj, the publication or real products.</source>
    <translation>Сверить числа с pyproj, публикацией или настоящими продуктами.</translation></message>
<message><source>With no product, holds the formulas against pyproj, the published table and Monte Carlo, and lists the datum routes. With products, recomputes their geometry from their own inputs. Exits 1 if a residual is outside its tolerance.</source>
    <translation>Без продукта формулы сверяются с pyproj, опубликованной таблицей и методом Монте-Карло и перечисляются переходы между системами координат. Геометрия продуктов вычисляется заново по их же исходным данным. Если невязка вне допуска, код завершения 1.</translation></message>
<message><source>Products. Each a folder, a zip or a metadata file; or an Umbra STAC item.</source>
    <translation>Продукты. Каждый задают папкой, архивом zip, файлом метаданных или записью STAC от Umbra.</translation></message>
<message><source>Layer to write. A GeoPackage gets them all; other formats get the first.</source>
    <translation>Записываемый слой. В GeoPackage пишутся все, в другие форматы первый.</translation></message>
<message><source>At any time</source>
    <translation>В любое время</translation></message>
<message><source>Convert: points between datums</source>
    <translation>Пересчёт: точки между системами</translation></message>
<message><source>Convert points between datums, CRSs, geodetic and ECEF.</source>
    <translation>Пересчитать точки между системами координат: геодезическими, проекциями и геоцентрическими.</translation></message>
<message><source>Points are lat, lon, h; or x, y, z; or easting, northing, h. A datum as the target gives both geodetic and ECEF columns. The route and its accuracy are stated.</source>
    <translation>Точки задают как lat, lon, h, как x, y, z или как easting, northing, h. Если целевая система названа по имени, выдаются и геодезические, и геоцентрические координаты. Указываются способ перехода и его точность.</translation></message>
<message><source>Points. A table or vector file.</source>
    <translation>Точки. Таблица или векторный файл.</translation></message>
<message><source>From. A datum or a code like EPSG:28407; not needed if the file carries its own.</source>
    <translation>Из системы. Имя или код, например EPSG:28407; не нужно, если система указана в файле.</translation></message>
<message><source>To. One of PZ-90.11, PZ-90.02, PZ-90, GSK-2011 or WGS84, or an EPSG code.</source>
    <translation>В систему. Одна из PZ-90.11, PZ-90.02, PZ-90, GSK-2011 или WGS84 либо код EPSG.</translation></message>
<message><source>CRS of the geometry. The word target gives that of the results; else EPSG:4326.</source>
    <translation>Система координат геометрии. Слово target означает систему результатов; иначе EPSG:4326.</translation></message>
<message><source>Accept a ballpark route. It ignores the datum shift.</source>
    <translation>Допустить грубый переход. Он не учитывает сдвиг между системами.</translation></message>
<message><source>sar,radar,satellite,orbit,footprint</source>
    <translation>sar,radar,РСА,радиолокатор,спутник,орбита,кадр</translation></message>
<message><source>Rest the pointer on a field to see its form. Help lists them all.</source>
    <translation>Наведите указатель на поле, чтобы увидеть формат. В справке перечислены все поля.</translation></message>
<message><source>{} on the map</source>
    <translation>{} на карте</translation></message>
<message><source>SAR Geo has no engine yet.</source>
    <translation>У SAR Geo ещё нет вычислителя.</translation></message>
<message><source>Run “Set up the engine” (sar_geo:setup) from the Processing toolbox. It needs no terminal.</source>
    <translation>Запустите «Установить вычислитель» (sar_geo:setup) в панели инструментов анализа. Терминал не нужен.</translation></message>
<message><source>Cancelled.</source>
    <translation>Отменено.</translation></message>
<message><source>The engine {} cannot be started: {}.</source>
    <translation>Не удаётся запустить вычислитель {}: {}.</translation></message>
<message><source>The engine ended with code {}.</source>
    <translation>Вычислитель завершился с кодом {}.</translation></message>
<message><source>The DEM cannot be handed over: {}</source>
    <translation>Не удаётся передать ЦМР: {}</translation></message>
<message><source>{} is an input, and is never overwritten.</source>
    <translation>{} служит входным файлом и не перезаписывается.</translation></message>
<message><source>The features cannot be handed over: {}</source>
    <translation>Не удаётся передать объекты: {}</translation></message>
<message><source>Looking for Python</source>
    <translation>Поиск Python</translation></message>
<message><source>Downloading and installing the libraries</source>
    <translation>Загрузка и установка библиотек</translation></message>
<message><source>Trying the engine</source>
    <translation>Проверка вычислителя</translation></message>
<message><source>Install Python 3.13 from python.org, and run this again.</source>
    <translation>Установите Python 3.13 с python.org и запустите снова.</translation></message>
<message><source>Install python3-venv (on Ubuntu 22.04, python3.11-venv), and run this again.</source>
    <translation>Установите python3-venv (в Ubuntu 22.04 python3.11-venv) и запустите снова.</translation></message>
<message><source>Set up the engine</source>
    <translation>Установить вычислитель</translation></message>
<message><source>Install the program that does SAR Geo's computing, or bring it up to date.</source>
    <translation>Установить или обновить программу, которая выполняет расчёты SAR Geo.</translation></message>
<message><source>It goes into a folder of its own in your QGIS profile, and QGIS's Python is not touched. Its libraries are downloaded: about 250 MB, and 1 GB on disk. If that fails or is cancelled, an engine that works stays as it is.</source>
    <translation>Она ставится в отдельную папку вашего профиля QGIS, а Python самой QGIS не затрагивается. Библиотеки загружаются из сети: около 250 МБ, на диске 1 ГБ. При сбое или отмене работающий вычислитель остаётся как был.</translation></message>
<message><source>Python</source>
    <translation>Python</translation></message>
<message><source>A Python of version 3.11 or later. Needed only if none is found.</source>
    <translation>Python версии 3.11 или новее. Нужен, только если не найден сам.</translation></message>
<message><source>The engine is ready.</source>
    <translation>Вычислитель готов.</translation></message>
<message><source>The libraries could not be installed. Check the network and the disk space.</source>
    <translation>Не удалось установить библиотеки. Проверьте сеть и место на диске.</translation></message>
<message><source>The new engine does not work.</source>
    <translation>Новый вычислитель не работает.</translation></message>
<message><source>No 64-bit Python 3.11 or later was found that can make an environment.</source>
    <translation>Не найден 64-разрядный Python 3.11 или новее, способный создать окружение.</translation></message>
<message><source>The engine's Python</source>
    <translation>Python вычислителя</translation></message>
<message><source>Processing's options name {}, which is used until you clear that.</source>
    <translation>В параметрах анализа указан {}; он используется, пока вы не очистите это поле.</translation></message>
<message><source>The engine is being set up already, or {} is read-only.</source>
    <translation>Вычислитель уже устанавливается, или папка {} закрыта для записи.</translation></message>
<message><source>SAR Geo: opportunities</source>
    <translation>SAR Geo: возможности съёмки</translation></message>
<message><source>now</source>
    <translation>сейчас</translation></message>
<message><source>Pick on the map</source>
    <translation>Указать на карте</translation></message>
<message><source>Search again</source>
    <translation>Искать снова</translation></message>
<message><source>Add to the project</source>
    <translation>Добавить в проект</translation></message>
<message><source>Click a place on the map, or drag a box.</source>
    <translation>Щёлкните по карте или растяните прямоугольник.</translation></message>
<message><source>Searching…</source>
    <translation>Поиск…</translation></message>
<message><source>Sensor</source>
    <translation>Радиолокатор</translation></message>
<message><source>Orbit</source>
    <translation>Орбита</translation></message>
<message><source>Satellites</source>
    <translation>Спутники</translation></message>
<message><source>Start, UTC</source>
    <translation>Начало, UTC</translation></message>
<message><source>End, UTC</source>
    <translation>Конец, UTC</translation></message>
<message><source>Stop</source>
    <translation>Остановить</translation></message>
<message><source>the sensor's, or all</source>
    <translation>этого радиолокатора или все</translation></message>
<message><source>Choose an orbit first.</source>
    <translation>Сначала выберите орбиту.</translation></message>
<message><source>That place is not on the Earth.</source>
    <translation>Это место не на Земле.</translation></message>
<message><source>The search failed.</source>
    <translation>Поиск не удался.</translation></message>
<message><source>{} found, at h = 0</source>
    <translation>Найдено при h = 0: {}</translation></message>
<message><source>Separate several with semicolons.</source>
    <translation>Значения разделяйте точкой с запятой.</translation></message>
<message><source>default: {}</source>
    <translation>по умолчанию: {}</translation></message>
<message><source>a file, or celestrak</source>
    <translation>файл или celestrak</translation></message>
<message><source>Choose files</source>
    <translation>Выбрать файлы</translation></message>
<message><source>a datum or a CRS</source>
    <translation>имя или код системы</translation></message>
<message><source>Choose a CRS</source>
    <translation>Выбрать систему координат</translation></message>
<message><source>a preset or a file</source>
    <translation>имя или файл</translation></message>
<message><source>Mode</source>
    <translation>Режим</translation></message>
<message><source>Choose a date</source>
    <translation>Выбрать дату</translation></message>
<message><source>the orbit's start</source>
    <translation>начало орбиты</translation></message>
<message><source>the orbit's end, or a week on</source>
    <translation>конец орбиты или через неделю</translation></message>
<message><source>default</source>
    <translation>основной</translation></message>
<message><source>Path of sar-geo (empty: as installed)</source>
    <translation>Путь к sar-geo (пусто: установленный)</translation></message>
<message><source>The result is empty, so no layer is added.</source>
    <translation>Результат пуст, слой не добавлен.</translation></message>
<message><source>The web map is {}; open it in a browser.</source>
    <translation>Веб-карта записана в {}; откройте её в браузере.</translation></message>
<message><source>{} is written, but this QGIS cannot open Parquet.</source>
    <translation>Файл {} записан, но эта QGIS не открывает Parquet.</translation></message>
<message><source>Time (UTC)</source>
    <translation>Время (UTC)</translation></message>
<message><source>Satellite</source>
    <translation>Спутник</translation></message>
<message><source>Beam</source>
    <translation>Луч</translation></message>
<message><source>Look side</source>
    <translation>Сторона</translation></message>
<message><source>Pass direction</source>
    <translation>Виток</translation></message>
<message><source>Incidence (°)</source>
    <translation>Угол падения (°)</translation></message>
<message><source>Share covered</source>
    <translation>Доля покрытия</translation></message>
<message><source>Opportunities</source>
    <translation>Возможности съёмки</translation></message>
<message><source>left</source>
    <translation>слева</translation></message>
<message><source>right</source>
    <translation>справа</translation></message>
<message><source>ascending</source>
    <translation>восходящий</translation></message>
<message><source>descending</source>
    <translation>нисходящий</translation></message>
<message><source>The orbit does not reach today, so its own span is used.</source>
    <translation>Орбита не доходит до сегодняшнего дня, поэтому взят её собственный интервал.</translation></message>
<message><source>Opportunities over a place</source>
    <translation>Возможности съёмки места</translation></message>
<message><source>Try the example</source>
    <translation>Показать пример</translation></message>
<message><source>The engine is of another version of the plugin.</source>
    <translation>Вычислитель остался от другой версии модуля.</translation></message>
<message><source>It needs its engine: a download of about 250 MB, once.</source>
    <translation>Нужен вычислитель: один раз загрузить около 250 МБ.</translation></message>
<message><source>Example areas</source>
    <translation>Районы примера</translation></message>
<message><source>Example</source>
    <translation>Пример</translation></message>
<message><source>“{}”</source>
    <translation>«{}»</translation></message>
</context>
</TS>
